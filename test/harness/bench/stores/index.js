// An adapter says what its acknowledged write survives and whether its reads are copies, and has `open(dir, dataset)`.
// `load` brings in its code beforehand, which is not timed. A call that a store has no means for is left out.
module.exports = {
  ...require('./daybookdb'),
  ...require('./floor'),
  ...require('./in-memory'),
  ...require('./native'),
};

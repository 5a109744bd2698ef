// What the cases have in common.
const { inputs, timeEach } = require('../timing');

const OPTIONS = { logger: { warn() {} } };
const MOST_CALLS = 20_000;
const MOST_MS = 100;
/** By the real clock, nothing that is dated from here expires during a run. */
const TOMORROW = Date.now() + 86_400_000;

/** A collection in memory, with an index unless the setup is the one to compare with. */
function filled({ daybookdb, size, plain }, documentAt, index, indexOptions) {
  const docs = daybookdb.openMemory(OPTIONS).collection('docs');
  docs.insertMany(inputs(size, documentAt));
  if (index && !plain) docs.createIndex(index, indexOptions);
  return docs;
}

/** A sampler for a call that changes nothing. Its time is shared among `items`. */
function repeated(call, check, items = 1) {
  return async () => {
    const { us, last } = await timeEach(Array.from({ length: MOST_CALLS }), call, call, MOST_MS);
    check(last);
    return { us: us / items };
  };
}

/** Runs `use` while `now` stands in for the clock, so that documents expire without a wait. */
async function withClock(now, use) {
  const real = Date.now;
  Date.now = now;
  try {
    return await use();
  } finally {
    Date.now = real;
  }
}

module.exports = { filled, OPTIONS, repeated, TOMORROW, withClock };

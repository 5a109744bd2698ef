// Queries that could cost more than they touch. `index.js` says what a case is.
const assert = require('node:assert');
const { filled, OPTIONS, repeated, TOMORROW, withClock } = require('./support');

const range = (length, make) => Array.from({ length }, (_, n) => make(n));
const hasId = (id) => (found) => assert.equal(found._id, id);
const hasLength = (length) => (found) => assert.equal(found.length, length);

exports.range = {
  title: '`findOne` in a wide range',
  size: 20_000,
  without: 'the index',
  prepare(setup) {
    const docs = filled(setup, (n) => ({ _id: n, at: n }), 'at');
    return repeated(() => docs.findOne({ at: { $gte: 0 } }), hasId(0));
  },
};

exports.or = {
  title: '`$or` of ids, for each',
  size: 2000,
  prepare(setup) {
    const docs = filled(setup, (n) => ({ _id: n }));
    const $or = range(setup.size, (n) => ({ _id: n }));
    return repeated(() => docs.find({ $or }), hasLength(setup.size), setup.size);
  },
};

exports.all = {
  title: '`$all`, for each item',
  size: 2000,
  prepare({ daybookdb, size }) {
    const tags = range(size, (n) => `tag ${n}`);
    const docs = filled({ daybookdb, size: 2 }, (n) => ({ _id: n, tags: n === 0 ? tags.slice(1) : tags }));
    const $all = tags.toReversed();
    return repeated(() => docs.findOne({ tags: { $all } }, { select: ['_id'] }), hasId(1), size);
  },
};

exports.inBesideOr = {
  title: '`$in` of 100 beside `$or` of 100',
  size: 2000,
  without: 'the index',
  prepare(setup) {
    const docs = filled(setup, (n) => ({ _id: n, user: n, room: n % 100 }), ['user', 'room']);
    const filter = { user: { $in: range(100, (n) => n) }, $or: range(100, (room) => ({ room })) };
    return repeated(() => docs.find(filter), hasLength(Math.min(100, setup.size)));
  },
};

exports.mixedSort = {
  title: '`findOne` sorted down, then up',
  size: 20_000,
  prepare(setup) {
    const docs = filled(setup, (n) => ({ _id: n, prio: n % 5, at: n }), ['prio', 'at']);
    return repeated(() => docs.findOne({}, { sort: { prio: -1, at: 1 } }), hasId(4));
  },
};

exports.halfExpired = {
  title: '`count()` with half expired',
  size: 20_000,
  prepare({ daybookdb, size }) {
    const docs = daybookdb.openMemory(OPTIONS).collection('docs');
    docs.insertMany(range(size, (n) => ({ _id: n, at: new Date(TOMORROW + n) })));
    docs.createIndex('at', { expireAfterMs: size });
    const sample = repeated(
      () => docs.count(),
      (count) => assert.equal(count, size / 2),
    );
    // The event loop does not turn during a sample, so nothing is swept away.
    return () => withClock(() => TOMORROW + 1.5 * size - 1, sample);
  },
};

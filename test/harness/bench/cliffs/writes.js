// Runs of writes, and opening after them, whose steps could cost more the more there are. `index.js` says what a case is.
const assert = require('node:assert');
const { setImmediate: nextTurn } = require('node:timers/promises');
const { snowflake, wideDocument } = require('../bots/data');
const { median } = require('../harness');
const { longestStall, timeOnce } = require('../timing');
const { filled, OPTIONS, TOMORROW, withClock } = require('./support');

const ON_DISK = { ...OPTIONS, compaction: false };
const LOG_BATCH = 100;
const MOST_LOCKS = 30_000;

async function timeItems(items, call) {
  globalThis.gc();
  return { us: ((await timeOnce(call)).ms * 1000) / items };
}

/** Opening is timed up to the first answer, since a collection is parsed only then. It is one stall. */
async function timeOpening({ daybookdb, dir, size }, check) {
  const { ms, result: db } = await timeOnce(() => {
    const db = daybookdb.openSync(dir, { ...OPTIONS, readOnly: true });
    check(db.collection('docs'));
    return db;
  });
  await db.close();
  return { us: (ms * 1000) / size, stall: ms };
}

function pushAll(db, size) {
  const docs = db.collection('docs');
  docs.createIndex('tags');
  docs.insert({ _id: 'list', tags: [] });
  for (let n = 0; n < size; n++) docs.update('list', { $push: { tags: `tag ${n}` } }, { select: [] });
  assert.equal(docs.count({ tags: `tag ${size - 1}` }), 1);
}

exports.drain = {
  title: '`removeOne` until none is left',
  size: 2000,
  without: 'the index',
  prepare: (setup) => () => {
    const docs = filled(setup, (n) => ({ _id: n, state: 'new', at: n }), ['state', 'at']);
    return timeItems(setup.size, () => {
      let removed = 0;
      while (docs.removeOne({ state: 'new' })) removed++;
      assert.equal(removed, setup.size);
    });
  },
};

exports.push = {
  title: '`$push` onto an indexed array',
  size: 400,
  prepare({ daybookdb, size }) {
    return () => timeItems(size, () => pushAll(daybookdb.openMemory(OPTIONS), size));
  },
};

exports.openAfterPushes = {
  title: 'Open after `$push`es, for each',
  size: 400,
  async prepare(setup) {
    const db = await setup.daybookdb.open(setup.dir, ON_DISK);
    pushAll(db, setup.size);
    await db.close();
    return () => timeOpening(setup, (docs) => assert.equal(docs.count({ tags: `tag ${setup.size - 1}` }), 1));
  },
};

exports.openAfterEdits = {
  title: 'Open after edits to 8% of a map, for each member',
  size: 500,
  without: 'the edits',
  async prepare(setup) {
    const { daybookdb, dir, size, plain } = setup;
    const db = await daybookdb.open(dir, ON_DISK);
    const docs = db.collection('docs');
    docs.insert(wideDocument(size));
    await db.compact();
    const edits = [
      (n) => ({ $inc: { [`members.${snowflake(n)}.xp`]: 1 } }),
      (n) => ({ $set: { [`members.${snowflake(size + n)}`]: { xp: 0, level: 0 } } }),
      (n) => ({ $unset: { [`members.${snowflake(n)}`]: true } }),
    ];
    for (let n = 0; !plain && n < size * 0.08; n++) docs.update('guild', edits[n % edits.length](n), { select: [] });
    const last = `members.${snowflake(size - 1)}.xp`;
    const filter = { _id: 'guild', [last]: (size - 1) % 1000, [`members.${snowflake(0)}.xp`]: plain ? 0 : 1 };
    await db.close();
    // One opening is too short to time.
    return async () => {
      const times = [];
      while (times.length < 7) times.push((await timeOpening(setup, (docs) => assert.equal(docs.count(filter), 1))).us);
      return { us: median(times) };
    };
  },
};

exports.expiringLog = {
  title: 'Insert into an expiring log with two indexes',
  size: 20_000,
  releaseSize: 5000,
  runs: 1,
  async prepare({ daybookdb, size }) {
    const docs = daybookdb.openMemory(OPTIONS).collection('docs');
    docs.createIndex('at', { expireAfterMs: size });
    docs.createIndex('user');
    // The clock moves a millisecond for each entry, so the log keeps its size.
    let written = 0;
    const now = () => TOMORROW + written;
    async function append(count) {
      for (let n = 1; n <= count; n++) {
        written++;
        docs.insert({ _id: written, at: new Date(now()), user: written % 1000 });
        if (n % LOG_BATCH === 0) await nextTurn();
      }
      assert.equal(docs.count(), size);
      assert.equal(docs.findOne({ user: written % 1000 }, { sort: { at: -1 } })._id, written);
    }
    await withClock(now, () => append(size));
    // More than the whole log is replaced, so any periodic rebuilding falls within the sample.
    const count = size * 1.25;
    return async () => {
      let ms;
      const stall = await longestStall(async () => {
        ({ ms } = await timeOnce(() => withClock(now, () => append(count))));
      });
      return { us: (ms * 1000) / count, stall };
    };
  },
};

exports.lock = {
  title: '`kv.add` and `delete` of one key',
  size: 20_000,
  releaseSize: 2000,
  prepare({ daybookdb, size }) {
    const db = daybookdb.openMemory(OPTIONS);
    db.transaction(() => {
      for (let n = 0; n < size; n++) db.kv.set(`key ${n}`, n);
    });
    const count = Math.min(MOST_LOCKS, size * 1.5);
    return () =>
      timeItems(count, () => {
        for (let n = 0; n < count; n++) assert(db.kv.add('lock', n) && db.kv.delete('lock'));
      });
  },
};

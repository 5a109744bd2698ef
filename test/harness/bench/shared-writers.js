// Four processes each commit single inserts to one store, as fast as they can.
const assert = require('node:assert');
const { once } = require('node:events');
const path = require('node:path');
const { BUILDS, loadBuild } = require('./builds');
const { byKey, serveJob, startChild, takeTurns, withTempDir } = require('./harness');
const { scaled } = require('./scale');

const WRITERS = 4;
const COMMITS_EACH = scaled(20_000);

const STORES = {
  ...byKey(BUILDS, (build) => (dir) => {
    const db = loadBuild(build).openSync(dir, { shared: true });
    const events = db.collection('events');
    return { insert: (doc) => events.insert(doc), count: () => events.count(), close: () => db.close() };
  }),
  'better-sqlite3'(dir) {
    const db = new (require('better-sqlite3'))(path.join(dir, 'db.sqlite'), { timeout: 60_000 });
    db.pragma('journal_mode = WAL');
    db.pragma('synchronous = NORMAL');
    db.exec('CREATE TABLE IF NOT EXISTS events (id TEXT PRIMARY KEY, doc TEXT NOT NULL)');
    const insert = db.prepare('INSERT INTO events VALUES (?, ?)');
    return {
      insert: (doc) => insert.run(doc._id, JSON.stringify(doc)),
      count: () => db.prepare('SELECT count(*) FROM events').pluck().get(),
      close: () => db.close(),
    };
  },
};

async function write({ store, dir, writer }) {
  const db = STORES[store](dir);
  process.send('ready');
  await once(process, 'message');
  let longestMs = 0;
  for (let n = 0; n < COMMITS_EACH; n++) {
    const start = performance.now();
    db.insert({
      _id: `${writer}-${n}`,
      writer,
      n,
      at: { x: n % 97, y: n % 89 },
      tags: ['a', 'b'],
      note: 'x'.repeat(100),
    });
    longestMs = Math.max(longestMs, performance.now() - start);
  }
  const endedAt = Date.now();
  await db.close();
  return { endedAt, longestMs };
}

function round(store) {
  return withTempDir(async (dir) => {
    await STORES[store](dir).close();
    const writers = Array.from({ length: WRITERS }, (_, writer) => startChild(__filename, { store, dir, writer }));
    await Promise.all(writers.map(({ next }) => next()));
    const startedAt = Date.now();
    const results = await Promise.all(
      writers.map(({ child, next }) => {
        child.send('go');
        return next();
      }),
    );
    await Promise.all(writers.map(({ ended }) => ended));
    const db = STORES[store](dir);
    assert.equal(db.count(), WRITERS * COMMITS_EACH);
    await db.close();
    const seconds = (Math.max(...results.map(({ endedAt }) => endedAt)) - startedAt) / 1000;
    return {
      rate: (WRITERS * COMMITS_EACH) / seconds,
      longestMs: Math.max(...results.map(({ longestMs }) => longestMs)),
    };
  });
}

/** For each store: commits a second in all, and the longest that one commit took. */
function measure(runs) {
  return takeTurns(
    byKey(Object.keys(STORES), (store) => () => round(store)),
    runs,
  );
}

module.exports = { measure };
if (require.main === module) serveJob(write);

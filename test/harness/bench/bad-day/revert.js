// What reverting a small commit costs the program around it, in a store of 100,000 documents.
const assert = require('node:assert');
const { loadBuild } = require('../builds');
const { runChild, serveJob, withTempDir } = require('../harness');
const { scaled } = require('../scale');

const DOCUMENTS = scaled(100_000);
const OPTIONS = { keepHistoryMs: 3_600_000 };
/** Enough for every block of a snapshot to be parsed. */
const TOUCHED = 20;

const member = (n) => ({
  _id: `member${n}`,
  email: `member${n}@example.com`,
  coins: n,
  tags: ['new'],
  at: new Date(n),
});

/** One commit to revert lies behind the large one in the journal, and one behind a snapshot. */
async function fill(dir) {
  const db = await loadBuild('daybookdb').open(dir, OPTIONS);
  const members = db.collection('members');
  const ids = Array.from({ length: TOUCHED }, (_, n) => `member${Math.floor((n * DOCUMENTS) / TOUCHED)}`);
  const mistake = (change) => {
    members.updateMany({ _id: { $in: ids } }, change);
    return db.seq;
  };
  members.createIndex('email', { unique: true });
  members.insertMany(Array.from({ length: DOCUMENTS }, (_, n) => member(n)));
  const first = mistake({ $set: { coins: -1 } });
  await db.compact();
  const second = mistake({ $push: { tags: 'wrong' } });
  await db.close();
  return [first, second];
}

async function revert({ dir, seq }) {
  const db = await loadBuild('daybookdb').open(dir, OPTIONS);
  assert.ok(db.collection('members').get('member0'));
  global.gc();
  const heapBefore = process.memoryUsage().heapUsed;
  let [stallMs, peak, last, isDone] = [0, heapBefore, performance.now(), false];
  const look = () => {
    stallMs = Math.max(stallMs, performance.now() - last);
    peak = Math.max(peak, process.memoryUsage().heapUsed);
    last = performance.now();
    if (!isDone) setImmediate(look);
  };
  look();
  const { changes } = await db.revert(seq);
  isDone = true;
  look();
  assert.equal(changes.length, TOUCHED);
  await db.close();
  return { stallMs, heap: peak / heapBefore };
}

function measure() {
  return withTempDir(async (dir) => {
    const runs = [];
    for (const seq of await fill(dir)) runs.push(await runChild(__filename, { dir, seq }));
    const worst = (figure) => Math.max(...runs.map((run) => run[figure]));
    return [
      { name: 'Reverting a small commit: longest stall, in ms', ratio: worst('stallMs'), limit: 50 },
      { name: 'Reverting a small commit: peak heap over the heap before', ratio: worst('heap'), limit: 2 },
    ];
  });
}

if (require.main === module) void serveJob(revert);

module.exports = { measure };

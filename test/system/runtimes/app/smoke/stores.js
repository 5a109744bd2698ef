// The content that the steps write, and ways to look at a store.
const fs = require('node:fs');
const path = require('node:path');
const { open } = require('daybookdb');

const ORDERS = 250;
const TURNS = 100;
const COMPACT_OFTEN = { compaction: { minBytes: 8192 } };
/** For opening after a kill, which may leave half a line to warn of. */
const NO_WARNINGS = { logger: { warn() {} } };

/** Has each type that JSON lacks. */
function order(n) {
  return { _id: n, ref: `café-${n}`, table: n % 10, at: new Date(n * 1000), cents: BigInt(n), tag: Buffer.from([n]) };
}

/** Opens a store, and closes it once `use` is done. */
async function withStore(dir, options, use) {
  const db = await open(dir, options);
  try {
    return await use(db);
  } finally {
    await db.close();
  }
}

/** Makes a store of orders, and lets `use` work on it. Resolves with the digest of what it then holds. */
function makeOrders(dir, use = () => {}, options = {}) {
  return withStore(dir, options, async (db) => {
    db.collection('orders').insertMany(Array.from({ length: ORDERS }, (_, n) => order(n)));
    await use(db, db.collection('orders'));
    return db.digest();
  });
}

const digestOf = (dir, options = {}) => withStore(dir, options, (db) => db.digest());
const firstJournal = (dir) => path.join(dir, 'journal-1.jsonl');
const wasCompacted = (dir) => !fs.existsSync(firstJournal(dir));

module.exports = {
  COMPACT_OFTEN,
  NO_WARNINGS,
  ORDERS,
  TURNS,
  digestOf,
  firstJournal,
  makeOrders,
  order,
  wasCompacted,
  withStore,
};

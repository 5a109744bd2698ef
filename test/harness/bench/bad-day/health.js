// `health()` must cost the same whatever the store holds.
const path = require('node:path');
const { open } = require('../../../..');
const { takeTurns, withTempDir } = require('../harness');
const { scaled } = require('../scale');

const DOCUMENTS = scaled(20_000);
const COLLECTIONS = 3;
const CALLS = 2000;

/** Documents and collections both grow with `times`. Ten shapes of query lack an index. */
async function storeOf(dir, times) {
  const db = await open(dir, { slowQueryMs: 60_000 });
  for (let n = 0; n < COLLECTIONS * times; n++) db.collection(`small${n}`).insert({ n });
  const large = db.collection('large');
  large.insertMany(Array.from({ length: DOCUMENTS * times }, (_, _id) => ({ _id, group: _id % 97 })));
  for (let n = 0; n < 10; n++) large.find({ [`field${n}`]: 1 });
  await db.compact();
  return db;
}

function cpuOfCalls(db) {
  const start = process.cpuUsage();
  for (let call = 0; call < CALLS; call++) db.health();
  const { user, system } = process.cpuUsage(start);
  return { cpu: user + system };
}

function measure() {
  return withTempDir(async (dir) => {
    const stores = [await storeOf(path.join(dir, 'small'), 1), await storeOf(path.join(dir, 'large'), 10)];
    const { small, large } = await takeTurns(
      { small: () => cpuOfCalls(stores[0]), large: () => cpuOfCalls(stores[1]) },
      15,
    );
    for (const db of stores) await db.close();
    return [{ name: "health() at ten times the store's size", ratio: large.cpu / small.cpu, limit: 1.5 }];
  });
}

module.exports = { measure };

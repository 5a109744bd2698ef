// In a process of its own: fills a store with cities, or opens it and reports the resident memory in MB.
const { setTimeout: sleep } = require('node:timers/promises');
const { serveJob } = require('../harness');

const SETTLE_MS = 500;

function openStore({ dir, url, name }) {
  return dir ? require('../../../../dist').open(dir) : require('../../../../dist/postgres').connect(url, { name });
}

async function fill(db, count) {
  const { size, documentAt } = require('../datasets').DATASETS.cities();
  const cities = Array.from({ length: Math.min(size, count) }, (_, n) => documentAt(n));
  db.collection('cities').insertMany(cities);
  await db.compact();
  return {};
}

async function measure(db) {
  // A write, so that whatever is set up only for writing counts.
  db.kv.increment('opened');
  globalThis.gc();
  await sleep(SETTLE_MS);
  globalThis.gc();
  return { megabytes: process.memoryUsage.rss() / 1e6, documents: db.stats().documents };
}

serveJob(async ({ place, cities }) => {
  const db = await openStore(place);
  const result = await (cities === undefined ? measure(db) : fill(db, cities));
  await db.close();
  return result;
});

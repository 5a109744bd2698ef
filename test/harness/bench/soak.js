// Steady updates with automatic compaction. It times nothing: it checks that heap, descriptors and disk use stay flat.
// Usage: npm run soak [-- minutes]
const assert = require('node:assert');
const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const { open } = require('../../../dist');
const { DATASETS, scatter } = require('./datasets');
const { withTempDir } = require('./harness');

const UPDATES_A_SECOND = 5000;
const SAMPLE_MS = 2000;
const PERIODS = 5;
/** The peaks depend a little on where in a compaction a sample falls. */
const ALLOWED_GROWTH = { heapMB: 1.1, descriptors: 1.2, diskMB: 1.1 };

async function soak(dir, durationMs) {
  const { size, documentAt } = DATASETS['100k']();
  const db = await open(dir);
  const docs = db.collection('docs');
  docs.insertMany(Array.from({ length: size }, (_, n) => documentAt(n)));
  docs.createIndex('score');
  docs.find({}, { sort: { score: -1 }, limit: 1 });
  await db.compact();

  const periods = Array.from({ length: PERIODS }, () => ({ heapMB: 0, descriptors: 0, diskMB: 0 }));
  const start = performance.now();
  let updates = 0;
  for (let elapsed = 0, sampleAt = 0; elapsed < durationMs; elapsed = performance.now() - start) {
    for (const due = Math.min((elapsed / 1000) * UPDATES_A_SECOND, updates + 1000); updates < due; updates++) {
      docs.update(documentAt(scatter(updates) % size)._id, { $set: { score: scatter(updates + 1) % 1e6 } });
    }
    await sleep(5);
    const peak = periods[Math.floor((elapsed / durationMs) * PERIODS)];
    peak.descriptors = Math.max(peak.descriptors, fs.readdirSync('/dev/fd').length);
    peak.diskMB = Math.max(peak.diskMB, db.stats().bytes.total / 1e6);
    if (elapsed < sampleAt) continue;
    sampleAt += SAMPLE_MS;
    globalThis.gc();
    peak.heapMB = Math.max(peak.heapMB, process.memoryUsage().heapUsed / 1e6);
  }
  const digest = db.digest();
  await db.close();
  const compactions = Math.max(...fs.readdirSync(dir).map((name) => Number(/\d+/.exec(name)))) - 2;
  const reopened = await open(dir);
  assert.equal(reopened.digest(), digest);
  await reopened.close();
  return { periods, updates, compactions };
}

withTempDir(async (dir) => {
  const minutes = Number(process.argv[2] ?? 10);
  const { periods, updates, compactions } = await soak(dir, minutes * 60_000);
  console.log(`${updates} updates and ${compactions} compactions in ${minutes} minutes. The peaks of each fifth:`);
  console.table(
    periods.map((peak) =>
      Object.fromEntries(Object.entries(peak).map(([name, value]) => [name, Number(value.toFixed(1))])),
    ),
  );
  // In the first period, documents and the index are still trading their loaded form for their updated one.
  for (const [name, growth] of Object.entries(ALLOWED_GROWTH))
    assert(periods.at(-1)[name] <= periods[1][name] * growth, `${name} grows.`);
});

const { once } = require('node:events');
const { isMainThread, parentPort, Worker, workerData } = require('node:worker_threads');
const { scenarios } = require('../simulation/scenarios');
const { noCounts, simulate } = require('../simulation/simulate');

const CUTS = 100_000;
/** Fixed, so that the seeds that are run do not depend on the machine. */
const THREADS = 2;

/** Runs every scenario under one seed after another, until this thread has made its share of the cuts. */
async function runShare(thread) {
  const counts = { runs: 0, ...noCounts() };
  for (let seed = 0; counts.cuts < CUTS / THREADS; seed++) {
    // The threads take turns, so that each gets plain and encrypted stores alike.
    if (Math.floor(seed / 2) % THREADS !== thread) continue;
    for (const scenario of Object.keys(scenarios)) {
      // A shared step makes several times as many calls, and a run's cost grows with their square.
      await simulate(scenario, seed, { counts, steps: scenario === 'shared' ? 5 : 16, cutsPerCall: 3 });
      counts.runs++;
    }
  }
  return counts;
}

async function run() {
  const resourceLimits = { maxYoungGenerationSizeMb: 192 };
  const workers = Array.from({ length: THREADS }, (_, i) => new Worker(__filename, { workerData: i, resourceLimits }));
  try {
    const total = {};
    for (const [counts] of await Promise.all(workers.map((worker) => once(worker, 'message')))) {
      for (const name in counts) total[name] = (total[name] ?? 0) + counts[name];
    }
    return total;
  } finally {
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
}

if (!isMainThread) runShare(workerData).then((counts) => parentPort.postMessage(counts));

module.exports = { run };

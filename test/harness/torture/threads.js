const { once } = require('node:events');
const { Worker } = require('node:worker_threads');
const { DISK_KINDS } = require('../simulation/disk');

/**
 * Runs `file` in a thread for each kind of disk, with `{ disk, firstSeed, scale }` as its data. Each posts its counts.
 * The kinds get different seeds, which do not depend on the machine.
 */
async function onEachDisk(file, scale) {
  const resourceLimits = { maxYoungGenerationSizeMb: 192 };
  const workers = DISK_KINDS.map(
    (disk, i) => new Worker(file, { workerData: { disk, firstSeed: i * 10_001, scale }, resourceLimits }),
  );
  try {
    const answers = await Promise.all(workers.map((worker) => once(worker, 'message')));
    return Object.fromEntries(answers.map(([counts], i) => [DISK_KINDS[i], counts]));
  } finally {
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
}

module.exports = { onEachDisk };

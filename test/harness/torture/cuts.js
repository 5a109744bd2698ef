const { isMainThread, parentPort, workerData } = require('node:worker_threads');
const { scenarios } = require('../simulation/scenarios');
const { noCounts, simulate } = require('../simulation/simulate');
const { onEachDisk } = require('./threads');

/** Cuts, kills and faults together, on each of the two kinds of disk. */
const EVENTS = 500_000;

/** A scenario is tried at every nth call, and at others under the next seed. That leaves time for more seeds. */
const STRIDES = {
  work: 11,
  shared: 89,
  recovery: 5,
  unloaded: 7,
  backup: 2,
  restore: 3,
  rekey: 3,
  outsideHand: 5,
  stranded: 3,
  shortRuns: 29,
  fullDisk: 11,
  history: 11,
};

/** Runs every scenario under one seed after another. */
async function runShare({ disk, firstSeed, scale }) {
  const counts = { seeds: 0, ...noCounts() };
  while (counts.cuts + counts.kills + counts.faults < EVENTS * scale) {
    const seed = firstSeed + counts.seeds++;
    for (const name of Object.keys(scenarios)) {
      const steps = name === 'shared' ? 5 : 16;
      await simulate(name, seed, { counts, disk, steps, stride: STRIDES[name], cutsPerCall: 3 });
    }
  }
  return counts;
}

async function run(_scratch, scale) {
  const byDisk = await onEachDisk(__filename, scale);
  const total = Object.values(byDisk).reduce((sum, { cuts, kills, faults }) => sum + cuts + kills + faults, 0);
  return { ...byDisk, total };
}

if (!isMainThread) runShare(workerData).then((counts) => parentPort.postMessage(counts));

module.exports = { run };

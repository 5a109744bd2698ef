const { isMainThread, parentPort, workerData } = require('node:worker_threads');
const { noRaceCounts, race } = require('../simulation/race/race');
const { onEachDisk } = require('./threads');

/** On each kind of disk. */
const RACES = 210;

async function runShare({ disk, firstSeed, scale }) {
  const counts = { races: 0, ...noRaceCounts() };
  while (counts.races < RACES * scale) await race(firstSeed + counts.races++, { counts, disk });
  return counts;
}

if (!isMainThread) runShare(workerData).then((counts) => parentPort.postMessage(counts));

module.exports = { run: (_scratch, scale) => onEachDisk(__filename, scale) };

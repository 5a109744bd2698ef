import { DISK_KINDS } from './disk';
import { noCounts, simulate } from './simulate';

test.each([
  ['work', 'plain, compacting by itself', 0],
  ['work', 'encrypted, with history', 1],
  ['work', 'with full durability', 2],
  ['shared', 'by two members', 4],
  ['recovery', 'with a commit of several lines', 14],
  ['backup', 'to a new folder', 1],
  ['backup', 'to an empty folder', 2],
  ['restore', 'over the store', 0],
  ['rekey', 'with history and a side file', 4],
])('%s, %s, keeps its promises through a cut, a kill and a fault at every call', async (scenario, _how, seed) => {
  const { cuts, kills, faults, inRecovery } = await simulate(scenario, seed, { steps: 4 });
  expect(Math.min(cuts, kills, faults, inRecovery)).toBeGreaterThan(30);
});

/** Tries every `stride`th call under each seed. `npm run torture` tries far more. */
async function sample(scenario, disk, seeds, stride) {
  const counts = noCounts();
  for (const seed of seeds) await simulate(scenario, seed, { counts, steps: 4, disk, stride });
  expect(Math.min(counts.cuts, counts.kills, counts.faults, counts.inRecovery)).toBeGreaterThan(20);
}

test.each([
  ['work', [0, 1], 13],
  ['shared', [4], 19],
  ['recovery', [2], 5],
  ['backup', [1, 2], 5],
  ['restore', [0], 3],
  ['rekey', [4], 3],
])('%s keeps its promises on the Windows disk', (scenario, seeds, stride) =>
  sample(scenario, 'windows', seeds, stride),
);

describe.each(DISK_KINDS)('on the %s disk', (disk) => {
  const upTo = (count) => Array.from({ length: count }, (_, seed) => seed);

  test('a store saves itself from an outside hand', () => sample('outsideHand', disk, upTo(14), 37));
  test('a store that cannot save itself says so', () => sample('stranded', disk, upTo(8), 17));
  test('a store that is not loaded yet compacts', () => sample('unloaded', disk, upTo(8), 11));
  test('short runs get their compactions', () => sample('shortRuns', disk, upTo(5), 61));
  test('a store gets out of a disk that stays full', () => sample('fullDisk', disk, upTo(6), 23));
  test('kept history is thinned out and dropped', () => sample('history', disk, [0, 3], 13));
});

test.each([
  ['ENOSPC does not cost a stranded member what it holds', 'stranded', 10_005, 3],
  ["a failed read of a member's note is not taken for a missing note", 'outsideHand', 10_011, 5],
])('%s', async (_, scenario, seed, stride) => {
  const { faults } = await simulate(scenario, seed, { disk: 'windows', steps: 16, stride, cutsPerCall: 3 });
  expect(faults).toBeGreaterThan(20);
});

test('a seed repeats its run exactly', async () => {
  expect(await simulate('backup', 0)).toEqual(await simulate('backup', 0));
});

import { simulate } from './simulate';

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

test('a seed repeats its run exactly', async () => {
  expect(await simulate('backup', 0)).toEqual(await simulate('backup', 0));
});

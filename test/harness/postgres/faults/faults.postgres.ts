// A short fault run, and proof that it fails when either safeguard is taken out.
import { withMutant } from './mutants';
import { runRound } from './round';
import { DIST, FAULTS_OF_A_ROUND, runFaults, withCluster } from './run';

jest.setTimeout(300_000);

test('the guarantees hold through every kind of fault', async () => {
  // Two rounds: one plain, and one encrypted and without the lock.
  const { violations, faults } = await runFaults({ faults: FAULTS_OF_A_ROUND.length + 1, seed: 'short' });
  expect(violations).toEqual([]);
  expect(Object.keys(faults).sort()).toEqual([...new Set(FAULTS_OF_A_ROUND), 'asynchronous promotion'].sort());
});

test.each([
  ["without the head's condition", { plan: ['slow holder'], locked: false }, ['fork']],
  ['without the chain of tokens', { plan: ['asynchronous promotion'] }, ['mixed histories', 'silent loss']],
])('the run fails %s', async (mutant, settings, rules) => {
  const violationsOf = async (dist, patience = {}) => {
    const play = (cluster) => runRound({ cluster, dist, seed: 'mutant', ...settings, ...patience });
    return (await withCluster({ synchronous: false }, play)).violations;
  };
  expect(await violationsOf(DIST)).toEqual([]);
  // A mutant may never recover, and need not be waited for as long.
  const violations = await withMutant(mutant, (dist) => violationsOf(dist, { patienceMs: 15_000 }));
  expect([...new Set(violations.map(({ rule }) => rule))]).toEqual(expect.arrayContaining(rules));
});

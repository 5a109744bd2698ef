// The fault run: rounds of shuffled faults under a synchronous standby, then a failover that loses commits.
// The seed fixes the faults and the writers' choices. How they interleave is up to the system.
const path = require('node:path');
const { startCluster } = require('../cluster');
const { callsOf } = require('./history');
const { createRandom, repeatByWeight } = require('./random');
const { runRound } = require('./round');

const DIST = path.resolve(__dirname, '../../../../dist');

const FAULTS_OF_A_ROUND = repeatByWeight({
  delay: 3,
  'reset at a byte': 10,
  'silence at a byte': 5,
  'append cut short': 4,
  'large commit cut short': 1,
  'snapshot cut short': 1,
  'reply lost': 5,
  'append arrives late': 3,
  'out of reach after an append': 2,
  'log trimmed after an append': 1,
  'every connection reset': 2,
  'black hole': 2,
  'kill -9': 3,
  SIGSTOP: 3,
  'holder stopped, log trimmed': 1,
  'slow holder': 1,
  'fast restart': 1,
  'immediate restart': 1,
  'synchronous promotion': 1,
});

async function withCluster(options, action) {
  const cluster = await startCluster(options);
  try {
    return await action(cluster);
  } finally {
    await cluster.remove();
  }
}

function outcomeOf({ outcome = 'killed', code, maybeCommitted }) {
  return outcome === 'threw' ? `${code}${maybeCommitted ? ', maybeCommitted' : ''}` : outcome;
}

function tally(counts, names) {
  for (const name of names) counts[name] = (counts[name] ?? 0) + 1;
}

/** Returns the violations, with the counts of faults and of calls by their outcome. */
async function runFaults({ faults, seed, keepFailures, onRound = () => {} }) {
  const random = createRandom(seed);
  const result = { total: 0, faults: {}, calls: {}, violations: [] };

  // A round that is stuck causes few faults, or none.
  const isStuck = () => result.violations.some(({ rule }) => rule === 'no recovery');

  async function play(settings) {
    const round = await runRound({ dist: DIST, keepFailures, ...settings });
    result.total += round.faults.length;
    result.violations.push(...round.violations);
    tally(result.faults, round.faults);
    tally(
      result.calls,
      callsOf(round.events).map((call) => `${call.runs[0]?.isLarge ? 'large ' : ''}${call.kind}: ${outcomeOf(call)}`),
    );
    onRound({ ...settings, ...round, total: result.total });
  }

  await withCluster({ synchronous: true }, async (cluster) => {
    for (let number = 0; result.total < faults && !isStuck(); number++) {
      const plan = random.shuffle(FAULTS_OF_A_ROUND);
      await play({ cluster, plan, seed: `${seed}/${number}`, encrypted: number % 2 === 1, locked: number % 5 !== 1 });
    }
  });
  await withCluster({ synchronous: false }, (cluster) =>
    play({ cluster, plan: ['asynchronous promotion'], seed, encrypted: random.chance(0.5) }),
  );
  return result;
}

module.exports = { DIST, FAULTS_OF_A_ROUND, runFaults, withCluster };

// Usage: npm run torture:postgres -- [--faults=1000] [--seed=1]
// Runs whole rounds until that many faults have taken place. Without a seed it picks one.
const { randomInt } = require('node:crypto');
const { parseArgs } = require('node:util');
const { runFaults } = require('./run');

const SHOWN_VIOLATIONS = 20;

const sorted = (counts) => Object.fromEntries(Object.entries(counts).sort());

function printRound({ total, encrypted, locked = true, faults, violations, historyFile }) {
  console.log(`${total} faults${encrypted ? ', encrypted' : ''}${locked ? '' : ', without the lock'}`);
  if (violations.length === 0) return;
  console.error(`FAILED, with the history in ${historyFile}, after: ${faults.join('; ')}`);
  for (const { rule, detail } of violations.slice(0, SHOWN_VIOLATIONS)) console.error(`${rule}: ${detail}`);
}

async function main() {
  const { values } = parseArgs({ options: { faults: { type: 'string' }, seed: { type: 'string' } } });
  const faults = Number(values.faults ?? 1000);
  if (!Number.isInteger(faults) || faults < 1) {
    console.error('The number of faults must be a whole number, 1 or more.');
    process.exitCode = 2;
    return;
  }
  const seed = values.seed ?? String(randomInt(1_000_000));
  console.log(`Seed ${seed}`);
  // A promise that never settles would otherwise end the process as a success.
  process.exitCode = 1;
  const startedMs = Date.now();
  const result = await runFaults({ faults, seed, keepFailures: true, onRound: printRound });
  console.log({ faults: sorted(result.faults), calls: sorted(result.calls) });
  const seconds = Math.round((Date.now() - startedMs) / 1000);
  console.log(`${result.violations.length} violations over ${result.total} faults, in ${seconds} s`);
  if (result.violations.length === 0) process.exitCode = 0;
}

void main();

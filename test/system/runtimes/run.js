// Tries the packed package on other runtimes and under other tools.
//
//   npm run test:runtimes                      all of them
//   npm run test:runtimes -- bun wine          those that are named
//   npm run test:runtimes -- --release yarn    the newest release in place of the checkout
const { parseArgs } = require('node:util');
const { stopAll } = require('./programs');
const { pack } = require('./projects');
const { TARGETS } = require('./targets');

const counts = { passed: 0, failed: 0 };

function fail(name, error) {
  counts.failed++;
  console.log(`  FAIL ${name}\n${String(error.message).trimEnd().replace(/^/gm, '       ')}`);
}

async function check(name, action) {
  try {
    await action();
    counts.passed++;
    console.log(`  ok   ${name}`);
  } catch (error) {
    fail(name, error);
  }
  await stopAll();
}

async function tryTarget(name) {
  console.log(name);
  const began = performance.now();
  try {
    const runtime = await TARGETS[name].prepare();
    for (const checks of TARGETS[name].checks) await checks(runtime, check);
    await runtime.finish?.();
  } catch (error) {
    fail(`setting up ${name}`, error);
  }
  console.log(`  ${Math.round((performance.now() - began) / 1000)} s`);
}

async function main() {
  const { values, positionals } = parseArgs({ options: { release: { type: 'boolean' } }, allowPositionals: true });
  const known = Object.keys(TARGETS);
  const unknown = positionals.find((name) => !known.includes(name));
  if (unknown !== undefined) throw new Error(`There is no runtime ${unknown}. Choose from: ${known.join(', ')}.`);
  await pack(values);
  for (const name of positionals.length > 0 ? positionals : known) await tryTarget(name);
}

main()
  .catch((error) => fail('setting up', error))
  .then(() => {
    console.log(`${counts.passed} passed, ${counts.failed} failed`);
    process.exitCode = counts.failed > 0 ? 1 : 0;
  });

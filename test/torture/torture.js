// Usage: npm run torture -- [cuts] [kills] [size]. With no argument, every part runs.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');

const PARTS = { cuts: './cuts', kills: './kills', size: './size' };

async function runPart(name) {
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), `daybookdb-${name}-`));
  const startedMs = Date.now();
  try {
    const counts = await require(PARTS[name]).run(scratch);
    console.log(`${name}: no loss in ${Math.round((Date.now() - startedMs) / 1000)} s`, counts);
    fs.rmSync(scratch, { recursive: true });
  } catch (error) {
    console.error(`${name}: FAILED. Its files are kept in ${scratch}.`, error);
    process.exitCode = 1;
  }
}

async function main(names) {
  const unknown = names.find((name) => !Object.hasOwn(PARTS, name));
  if (unknown !== undefined) {
    console.error(`There is no part ${JSON.stringify(unknown)}. Choose from: ${Object.keys(PARTS).join(', ')}.`);
    process.exitCode = 2;
    return;
  }
  // A promise that never settles would otherwise end the process as a success.
  const unfinished = () => (process.exitCode = 1);
  process.once('beforeExit', unfinished);
  const chosen = names.length > 0 ? names : Object.keys(PARTS);
  // The cuts have threads of their own, so the other parts run meanwhile.
  const cuts = chosen.includes('cuts') && runPart('cuts');
  for (const name of chosen) if (name !== 'cuts') await runPart(name);
  await cuts;
  process.off('beforeExit', unfinished);
}

main(process.argv.slice(2));

// Usage: npm run torture -- [cuts] [races] [kills] [writers] [commands] [size] [--scale=0.01]
// With no part named, every part runs. The scale multiplies the counts that all but `size` aim for.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { parseArgs } = require('node:util');

const PARTS = {
  cuts: './cuts',
  races: './races',
  kills: './kills',
  writers: './writers',
  commands: './commands',
  size: './size',
};

async function runPart(name, scale) {
  if (name === 'writers' && process.platform !== 'linux') return console.log('writers: not run, since it needs /proc');
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), `daybookdb-${name}-`));
  const startedMs = Date.now();
  try {
    const counts = await require(PARTS[name]).run(scratch, scale);
    console.log(`${name}: no loss in ${Math.round((Date.now() - startedMs) / 1000)} s`, counts);
    fs.rmSync(scratch, { recursive: true });
  } catch (error) {
    console.error(`${name}: FAILED. Its files are kept in ${scratch}.`, error);
    process.exitCode = 1;
  }
}

async function main() {
  const { positionals: names, values } = parseArgs({ allowPositionals: true, options: { scale: { type: 'string' } } });
  const scale = Number(values.scale ?? 1);
  if (!(scale > 0)) {
    console.error('The scale must be a number above 0.');
    process.exitCode = 2;
    return;
  }
  const unknown = names.find((name) => !Object.hasOwn(PARTS, name));
  if (unknown !== undefined) {
    console.error(`There is no part ${JSON.stringify(unknown)}. Choose from: ${Object.keys(PARTS).join(', ')}.`);
    process.exitCode = 2;
    return;
  }
  // A promise that never settles would otherwise end the process as a success.
  const unfinished = () => {
    process.exitCode = 1;
  };
  process.once('beforeExit', unfinished);
  const chosen = names.length > 0 ? names : Object.keys(PARTS);
  // The cuts have threads of their own, so the other parts run meanwhile.
  const cuts = chosen.includes('cuts') && runPart('cuts', scale);
  for (const name of chosen) if (name !== 'cuts') await runPart(name, scale);
  await cuts;
  process.off('beforeExit', unfinished);
}

main();

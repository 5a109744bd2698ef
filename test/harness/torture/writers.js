// Four real processes write to one shared store, while their renames take two steps, as on Windows. Linux only.
const assert = require('node:assert');
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const path = require('node:path');
const { open } = require('../../../dist');

const ROUNDS = 10;
const WRITERS = ['a', 'b', 'c', 'd'];
const WRITES_EACH = 2000;
const PRELOAD = path.join(__dirname, '../../system/processes/two-step-rename.js');

function startWriter(dir, name) {
  const args = ['--require', PRELOAD, path.join(__dirname, 'writer.js'), dir, name, WRITES_EACH];
  const child = spawn(process.execPath, args);
  let stderr = '';
  child.stderr.on('data', (text) => {
    stderr += text;
  });
  child.stdin.on('error', () => undefined);
  const ended = once(child, 'close').then(([code]) => ({ code, stderr }));
  return { child, ended, ready: Promise.race([once(child.stdout, 'data'), ended]) };
}

/** Throws unless every write is there once. `handovers` counts the writes that follow another writer's. */
async function runRound(dir) {
  const writers = WRITERS.map((name) => startWriter(dir, name));
  await Promise.all(writers.map(({ ready }) => ready));
  for (const { child } of writers) child.stdin.end();
  const ends = await Promise.all(writers.map(({ ended }) => ended));
  for (const end of ends) assert.deepStrictEqual(end, { code: 0, stderr: '' });

  const db = await open(dir);
  const writes = db.collection('writes').find({}, { sort: { place: 1 } });
  await db.close();
  const next = Object.fromEntries(WRITERS.map((name) => [name, 0]));
  let handovers = 0;
  for (const [place, write] of writes.entries()) {
    const [name] = write._id;
    assert.deepStrictEqual(write, { _id: `${name}-${next[name]++}`, place });
    if (place > 0 && !writes[place - 1]._id.startsWith(name)) handovers++;
  }
  assert.strictEqual(writes.length, WRITERS.length * WRITES_EACH);
  return { writes: writes.length, handovers };
}

async function run(scratch, scale) {
  const counts = { rounds: 0, writes: 0, handovers: 0 };
  while (counts.rounds < ROUNDS * scale) {
    const { writes, handovers } = await runRound(path.join(scratch, `${counts.rounds++}`));
    counts.writes += writes;
    counts.handovers += handovers;
  }
  return counts;
}

module.exports = { run, runRound };

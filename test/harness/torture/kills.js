const assert = require('node:assert');
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const { open } = require('../../../dist');
const { Random } = require('../simulation/random');
const { SLOTS, documentOf, optionsOf } = require('./victim');

const KILLS = 1000;
/** Stores that are worked on side by side: plain, encrypted, a loop that never yields, and full durability. */
const LANES = 4;

/** Kills a writer a moment after it starts to open the store, or to commit. Returns the last commit that it printed. */
async function killOne(dir, lane, random) {
  const child = spawn(process.execPath, [path.join(__dirname, 'victim.js'), dir, lane], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const cue = random.chance(0.25) ? /opening/ : /\d\n/;
  let output = '';
  let timer;
  child.stdout.on('data', (chunk) => {
    output += chunk;
    if (!timer && cue.test(output)) timer = setTimeout(() => child.kill('SIGKILL'), random.below(40));
  });
  const [code, signal] = await once(child, 'close');
  assert.strictEqual(signal, 'SIGKILL', `The writer of ${dir} ended by itself, with code ${code}.`);
  return Number(/(\d+)\n$/.exec(output.slice(-40))?.[1] ?? 0);
}

/** Returns the store's last commit, having checked every document against it. */
async function check(dir, options, returned) {
  const db = await open(dir, options);
  const { seq } = db;
  assert(seq === returned || seq === returned + 1, `${dir} is at commit ${seq}, and ${returned} had returned.`);
  assert.strictEqual(db.kv.get('commits', 0), seq);
  const count = Math.min(seq, SLOTS);
  const expected = Array.from({ length: count }, (_, i) => documentOf(seq - count + 1 + i));
  assert.deepStrictEqual(db.collection('slots').find({}, { sort: { seq: 1 } }), expected);
  await db.close();
  return seq;
}

async function runLane(dir, lane, kills, counts) {
  const random = new Random(lane);
  let seq = await check(dir, optionsOf(lane), 0);
  for (let round = 0; round < kills; round++) {
    const printed = await killOne(dir, lane, random);
    counts.kills++;
    if (printed === 0) counts.beforeFirstCommit++;
    if (fs.readdirSync(dir).filter((name) => name.startsWith('journal-')).length > 1) counts.midCompaction++;
    // Reading changes nothing, which leaves the recovery to the next writer, and open to the next kill.
    seq = await check(dir, { ...optionsOf(lane), readOnly: true }, Math.max(seq, printed));
  }
  const last = await check(dir, optionsOf(lane), seq);
  counts.commits += last;
}

async function run(scratch, scale) {
  const counts = { kills: 0, beforeFirstCommit: 0, midCompaction: 0, commits: 0 };
  await Promise.all(
    Array.from({ length: LANES }, (_, lane) =>
      runLane(path.join(scratch, `${lane}`), lane, (KILLS * scale) / LANES, counts),
    ),
  );
  return counts;
}

module.exports = { run };

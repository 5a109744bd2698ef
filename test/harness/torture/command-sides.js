// Usage: node command-sides.js owner|asker <dir> <lane> <seed>
// One side of the commands' torture. It kills itself, or stalls, at a random one of its steps on the disk.
const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const { Random } = require('../simulation/random');

const LANES = [
  { name: 'plain', options: {} },
  { name: 'encrypted', options: { encryptionKey: Buffer.alloc(32, 7) } },
  { name: 'stalling', options: {}, stallMs: 2000, timeoutMs: 250 },
];
const AT_ONCE = 4;

function failAtRandom(random, chance, stallMs) {
  const mayFail = () => {
    if (!random.chance(chance)) return;
    if (stallMs && random.chance(0.7)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, stallMs);
    else process.kill(process.pid, 'SIGKILL');
  };
  for (const name of ['renameSync', 'writeSync']) {
    const original = fs[name];
    fs[name] = (...args) => {
      mayFail();
      const result = original(...args);
      mayFail();
      return result;
    };
  }
}

async function own(dir, { options, stallMs }, seed) {
  failAtRandom(new Random(seed), stallMs ? 1 / 100 : 1 / 320, stallMs);
  const { open } = require('../../../dist');
  await open(dir, { ...options, lockTimeoutMs: 30_000, compaction: { minBytes: 20_000 } });
  setInterval(() => undefined, 1000);
}

async function ask(dir, { options, timeoutMs }, seed) {
  const { writeSync } = fs;
  const say = (...words) => writeSync(1, `${words.join(' ')}\n`);
  failAtRandom(new Random(seed), 1 / 300);
  const { askOwner } = require('../../../dist/core.js')['store/commands/ask.js']();
  let count = 0;
  const askOne = async () => {
    const name = `${seed}-${count++}`;
    say(name, 'sent');
    try {
      // Without an id, a second run would add a second document.
      const command = { type: 'put', collection: 'runs', documents: [{ name }] };
      const outcome = await askOwner(dir, command, { ...options, timeoutMs });
      say(name, ...(outcome ? ['ran', outcome.result.ids[0]] : ['ownerless']));
      if (!outcome) await sleep(200);
    } catch (error) {
      say(name, error.maybeCommitted ? 'unsure' : 'refused', JSON.stringify(error.message));
    }
  };
  const keepAsking = async () => {
    for (;;) await askOne();
  };
  await Promise.all(Array.from({ length: AT_ONCE }, keepAsking));
}

if (require.main === module) {
  const [side, dir, lane, seed] = process.argv.slice(2);
  // Its input ends when the torture does, however that comes about.
  process.stdin.on('end', () => process.kill(process.pid, 'SIGKILL')).resume();
  (side === 'owner' ? own : ask)(dir, LANES[lane], Number(seed));
}

module.exports = { LANES };

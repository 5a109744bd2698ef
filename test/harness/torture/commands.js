// Sends commands through a real owner while either side is killed, and holds what the askers said against the store.
const assert = require('node:assert');
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const readline = require('node:readline');
const { open } = require('../../../dist');
const { LANES } = require('./command-sides');

const COMMANDS = 1000;
/** The part of the commands that each lane takes. Stalls are slow. */
const SHARES = [0.47, 0.47, 0.06];
const GIVE_UP_MS = 600_000;

/** Starts one side again whenever it has been killed, until `signal` says that it is over. */
async function keepRunning(side, dir, lane, signal, onLine) {
  let kills = 0;
  for (let seed = lane * 100_000; !signal.aborted; seed++) {
    const args = [path.join(__dirname, 'command-sides.js'), side, dir, lane, seed];
    const child = spawn(process.execPath, args, { stdio: ['pipe', 'pipe', 'inherit'] });
    const kill = () => child.kill('SIGKILL');
    signal.addEventListener('abort', kill);
    readline.createInterface(child.stdout).on('line', onLine);
    const [code, cause] = await once(child, 'close');
    signal.removeEventListener('abort', kill);
    assert.strictEqual(cause, 'SIGKILL', `The ${side} of ${dir} ended by itself, with code ${code}.`);
    kills++;
  }
  return kills;
}

function check(runs, reports, { stallMs }) {
  const stored = new Map(runs.map(({ name, _id }) => [name, _id]));
  assert.strictEqual(stored.size, runs.length, 'A command ran twice.');
  for (const name of stored.keys()) assert(reports.has(name), `${name} ran, and was never sent.`);
  for (const [name, { state, detail }] of reports) {
    if (state === 'ran') assert.strictEqual(stored.get(name), detail, `${name} reported success, and is missing.`);
    if (state === 'refused' || state === 'ownerless') assert(!stored.has(name), `${name} ran, and said ${state}.`);
    // Only an owner that stands still between accepting and committing leaves the question open.
    if (state === 'unsure') assert(stallMs, `${name} could not tell whether it ran: ${detail}`);
  }
}

async function runLane(dir, lane, goal, counts) {
  const { options } = LANES[lane];
  await (await open(dir, options)).close();
  const reports = new Map();
  const end = new AbortController();
  let successes = 0;
  const onLine = (line) => {
    const [name, state, ...detail] = line.split(' ');
    reports.set(name, { state, detail: detail.join(' ') });
    if (state === 'ran' && ++successes >= goal) end.abort();
  };
  const timer = setTimeout(() => end.abort(), GIVE_UP_MS).unref();
  const sides = ['owner', 'asker'].map((side) => keepRunning(side, dir, lane, end.signal, onLine));
  const [ownersKilled, askersKilled] = await Promise.all(sides).finally(() => end.abort());
  clearTimeout(timer);
  assert(successes >= goal, `Only ${successes} of ${goal} commands got through to ${dir}.`);
  const db = await open(dir, options);
  check(db.collection('runs').find(), reports, LANES[lane]);
  await db.close();
  const lock = path.join(dir, 'daybookdb.lock');
  const left = fs.existsSync(lock) ? fs.readdirSync(lock).filter((name) => /^[0-9a-f]{20}/.test(name)) : [];
  assert.deepStrictEqual(left, [], 'Files of killed processes were left.');
  counts.ownersKilled += ownersKilled;
  counts.askersKilled += askersKilled;
  for (const { state } of reports.values()) counts[state === 'sent' ? 'cutShort' : state]++;
}

async function run(scratch, scale) {
  const counts = { ran: 0, refused: 0, ownerless: 0, unsure: 0, cutShort: 0, ownersKilled: 0, askersKilled: 0 };
  await Promise.all(
    LANES.map(({ name }, lane) => runLane(path.join(scratch, name), lane, COMMANDS * scale * SHARES[lane], counts)),
  );
  return counts;
}

module.exports = { run };

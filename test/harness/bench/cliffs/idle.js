// What open stores cost while nothing uses them. Mostly asleep and measured in CPU time, the processes run side by side.
const assert = require('node:assert');
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { loadBuild } = require('../builds');
const { serveJob, startChild, withTempDir } = require('../harness');
const { scaled } = require('../scale');
const { cpuMs } = require('../timing');

const STORES = 300;
const SETTLE_MS = 2000;
/** Longer than the release waits before it takes an owner for dead. */
const WATCH_MS = 12_000;
const POLL_MS = 100;

/** Opens the stores, and measures its share of a core between the next two messages. */
async function hold({ build, dir, stores, shared }) {
  const handles = [];
  for (let n = 0; n < stores; n++) {
    handles.push(await loadBuild(build).open(path.join(dir, String(n)), { shared }));
    handles[n].kv.set('n', n);
  }
  const answer = (message) => {
    process.send(message);
    return once(process, 'message');
  };
  await answer('open');
  const [startMs, startCpuMs] = [performance.now(), cpuMs()];
  await answer('started');
  await answer((100 * (cpuMs() - startCpuMs)) / (performance.now() - startMs));
  for (const [n, db] of handles.entries()) {
    assert.equal(db.kv.get('n'), n);
    await db.close();
  }
  return 'closed';
}

/** How often anything in the folder changes, its times included. */
async function writesAMinute(dir, durationMs) {
  const changedAt = (name) => fs.statSync(path.join(dir, name), { throwIfNoEntry: false })?.ctimeMs;
  const look = () => String(fs.readdirSync(dir, { recursive: true }).map(changedAt));
  const start = performance.now();
  let writes = 0;
  for (let before = look(); performance.now() - start < durationMs;) {
    await sleep(POLL_MS);
    const after = look();
    if (after !== before) writes++;
    before = after;
  }
  return (writes * 60_000) / (performance.now() - start);
}

async function releaseTakesLock(dir) {
  try {
    await (await loadBuild('release').open(dir, { lockTimeoutMs: 100 })).close();
    return true;
  } catch (error) {
    if (error.code === 'LOCKED') return false;
    throw error;
  }
}

async function measureIn(root) {
  const few = scaled(STORES / 10);
  const jobs = [
    { build: 'daybookdb', stores: few, shared: true },
    { build: 'daybookdb', stores: 10 * few, shared: true },
    { build: 'release', stores: 10 * few, shared: true },
    { build: 'daybookdb', stores: 1, shared: false },
  ].map((job, n) => ({ ...job, dir: path.join(root, String(n)) }));
  const firstStores = jobs.map(({ dir }) => path.join(dir, '0'));
  const holders = jobs.map((job) => startChild(__filename, job));
  const step = () =>
    Promise.all(
      holders.map(({ child, next }) => {
        child.send('go on');
        return next();
      }),
    );
  try {
    await Promise.all(holders.map(({ next }) => next()));
    await sleep(scaled(SETTLE_MS));
    await step();
    const writes = await Promise.all(firstStores.map((dir) => writesAMinute(dir, scaled(WATCH_MS))));
    const percents = await step();
    const taken = await Promise.all([firstStores[0], firstStores[3]].map(releaseTakesLock));
    await step();
    const [small, large, release] = jobs.map(({ stores }, n) => ({ stores, percent: percents[n], writes: writes[n] }));
    return { small, large, release, locksTaken: taken.filter(Boolean).length };
  } finally {
    for (const { child } of holders) child.kill();
    await Promise.all(holders.map(({ ended }) => ended));
  }
}

module.exports = { measure: () => withTempDir(measureIn) };
if (require.main === module) serveJob(hold);

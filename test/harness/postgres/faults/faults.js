// The faults of the fault run. Each takes the round and one of its machines, and resolves once it has been repaired,
// to `false` if it did not take place after all.
const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const { holdsWithin } = require('../until');
const { nowMs } = require('./history');

/** In the message that appends a commit, and in no other. */
const APPEND = /UPDATE daybookdb_stores\s+SET seq/i;
const SNAPSHOT = 'INSERT INTO daybookdb_snapshots';
const CUT_WAIT_MS = 3000;

const othersThan = (round, machine) => round.machines.filter((other) => other !== machine);

/** Shorter or longer than the handles' timeout. */
const aWhile = (round) => sleep(round.random.between(10, round.timeoutMs * 2));

/** Arms a cut, and resolves to whether any traffic met it. `request` has the writer cause that traffic. */
async function cut(round, machine, settings, request) {
  const { proxy } = machine;
  if (request) await round.writesBy([machine]);
  await proxy.cutAfter(settings);
  if (request) machine.tell(request);
  await holdsWithin(CUT_WAIT_MS, async () => (await proxy.stats()).armed === 0);
  return (await proxy.disarm()) === 0;
}

function atAnyByte({ random }) {
  const bytes = random.between(0, random.pick([30, 600, 3000]));
  return { direction: random.pick(['toServer', 'toClient']), bytes };
}

const eitherWay = ({ random }) => random.pick(['reset', 'silent']);

/** Has the other machines write, compact and trim the log, so that `machine` finds no commit that it knows. */
async function trimPast(round, machine) {
  const others = othersThan(round, machine);
  await round.writesBy(others, 3);
  const [{ seq }] = await round.query('SELECT seq FROM daybookdb_stores');
  await round.waitFor('the log was trimmed', async () => {
    await round.ageCommits();
    round.random.pick(others).tell('compact');
    await sleep(50);
    return (await round.query(`SELECT 1 FROM daybookdb_commits WHERE seq <= ${seq} LIMIT 1`)).length === 0;
  });
}

/** Resolves once the machine stands still inside a callback, with the lock. */
async function interruptWrite(round, machine, how = {}) {
  const events = round.history.fromNow();
  await round.writesBy([machine]);
  machine.tell({ interruptWrite: how });
  await round.waitFor(`${machine.writer} stood still`, () => events().some(({ event }) => event === 'interrupted'));
}

async function restart({ cluster }, mode) {
  await cluster.primary.stop(mode);
  await cluster.primary.start();
  await cluster.replicated();
}

/** Some machines are sent to the standby too early, while it still is one. */
async function promote({ cluster, machines, random }) {
  const target = cluster.standby.port;
  for (const { proxy } of machines) if (random.chance(0.5)) await proxy.set({ target });
  await cluster.promote();
  for (const { proxy } of machines) await proxy.set({ target });
}

const FAULTS = {
  async delay(round, { proxy }) {
    await proxy.set({ delayMs: round.random.pick([5, 20, 80, round.timeoutMs * 1.2]) });
    await sleep(round.random.between(50, 250));
    await proxy.set({ delayMs: 0 });
  },

  'reset at a byte': (round, machine) => cut(round, machine, atAnyByte(round)),

  'silence at a byte': (round, machine) => cut(round, machine, { ...atAnyByte(round), mode: 'silent' }),

  'append cut short': (round, machine) =>
    cut(round, machine, { match: APPEND, bytes: round.random.between(0, 900), mode: eitherWay(round) }),

  'large commit cut short'(round, machine) {
    const bytes = round.random.between(50_000, 1_700_000);
    return cut(round, machine, { bytes, mode: eitherWay(round) }, 'write much');
  },

  'snapshot cut short'(round, machine) {
    const bytes = round.random.between(0, 3000);
    return cut(round, machine, { match: SNAPSHOT, bytes, mode: eitherWay(round) }, 'compact');
  },

  'reply lost': (round, machine) => cut(round, machine, { match: APPEND, deliver: true, mode: eitherWay(round) }),

  'append arrives late': (round, machine) =>
    cut(round, machine, { match: APPEND, releaseAfterMs: round.random.between(5, round.timeoutMs * 1.5) }),

  async 'out of reach after an append'(round, machine) {
    const after = { refuse: true };
    const happened = await cut(round, machine, { match: APPEND, deliver: round.random.chance(0.5), after });
    await aWhile(round);
    await machine.proxy.set({ refuse: false });
    return happened;
  },

  async 'log trimmed after an append'(round, machine) {
    const happened = await cut(round, machine, { match: APPEND, deliver: round.random.chance(0.5), mode: 'silent' });
    machine.signal('SIGSTOP');
    await machine.proxy.cutAll();
    await trimPast(round, machine);
    machine.signal('SIGCONT');
    return happened;
  },

  async 'every connection reset'(round) {
    for (const { proxy } of round.machines) await proxy.cutAll();
  },

  async 'black hole'(round, { proxy }) {
    await proxy.blackHole(true);
    await aWhile(round);
    await proxy.blackHole(false);
  },

  async 'kill -9'(round, machine) {
    await machine.kill();
    machine.start();
  },

  async SIGSTOP(round, machine) {
    machine.signal('SIGSTOP');
    await aWhile(round);
    machine.signal('SIGCONT');
  },

  async 'holder stopped, log trimmed'(round, machine) {
    await interruptWrite(round, machine);
    await trimPast(round, machine);
    machine.signal('SIGCONT');
  },

  /** Its session stays alive. So without the lock, its append arrives at a log that has moved on and been trimmed. */
  async 'slow holder'(round, machine) {
    const whileExists = `${round.history.file}.slow`;
    fs.writeFileSync(whileExists, '');
    await interruptWrite(round, machine, { whileExists });
    await (round.locked ? aWhile(round) : trimPast(round, machine));
    fs.rmSync(whileExists);
  },

  'fast restart': (round) => restart(round, 'fast'),

  'immediate restart': (round) => restart(round, 'immediate'),

  async 'synchronous promotion'(round) {
    await promote(round);
    await round.cluster.addStandby();
  },

  /** The new history grows past the lost one while two handles are stopped, so their `seq` alone looks fine. */
  async 'asynchronous promotion'(round, machine) {
    const others = othersThan(round, machine);
    const head = async () => Number((await round.query('SELECT seq FROM daybookdb_stores'))[0].seq);
    await round.cluster.replicated();
    await round.cluster.standby.stop();
    for (const other of others) await round.writesBy([other], 3);
    for (const other of others) other.signal('SIGSTOP');
    await machine.kill();
    const lostHead = await head();
    await promote(round);
    round.rewoundMs = nowMs();
    machine.start();
    await round.waitFor('the new history was the longer', async () => (await head()) > lostHead + 3);
    for (const other of others) other.signal('SIGCONT');
    for (const other of others) await round.writesBy([other]);
  },
};

module.exports = { FAULTS };

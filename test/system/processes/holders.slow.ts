// These tests mostly wait, so they do it side by side.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { STALE_MS } from '../../../src/storage/lock/member';
import { DIST } from '../../harness/support/processes';
import { filesIn } from '../../harness/support/stores';
import { agentOn, editRecords, FOREIGN, lockFolder, startAgent, storeDir } from './agents';

const KEYS = 'return my.db.kv.keys()';
const set = (key) => `my.db.kv.set('${key}', true);`;

/** The command that starts a program as pid 1 of a new container; `undefined` where the system allows none. */
const CONTAINER = [[], ['--map-root-user']]
  .map((user) => ['unshare', ...user, '--pid', '--fork', '--mount-proc', '--kill-child'])
  .find(([command, ...args]) => spawnSync(command, [...args, 'true']).status === 0);

/** The keys that a fresh load of the files finds. */
function keysOnDisk(agent, dir) {
  return agent.run('return daybook.openSync(dir, { readOnly: true }).kv.keys()', { dir });
}

test.concurrent('a holder that sleeps past the stale time with no rival carries on, and keeps its lock', async () => {
  const dir = storeDir();
  const holder = await agentOn(dir);
  await holder.run(`${set('before')} block(ms); ${set('on waking')} await pause(100); ${set('later')}`, {
    ms: STALE_MS + 500,
  });

  const rival = startAgent();
  await expect(rival.open(dir, { lockTimeoutMs: 0 })).rejects.toMatchObject({ code: 'LOCKED' });
  expect(await keysOnDisk(rival, dir)).toEqual(['before', 'on waking', 'later']);
  expect(holder.stderr).toBe('');
});

test.concurrent('a service killed as pid 1 of a container starts again as pid 1 of the next', async () => {
  const dir = storeDir();
  const first = startAgent(CONTAINER);
  await first.open(dir);
  const pid = await first.run(`${set('first')} return process.pid`);
  await first.kill();

  const second = startAgent(CONTAINER);
  const nextPid = await second.run('return process.pid');
  // Without containers, the record is made to say what one would: the same pid, in another namespace.
  if (CONTAINER) expect([pid, nextPid]).toEqual([1, 1]);
  else editRecords(dir, { pid: nextPid, namespace: 'another' });
  await second.open(dir);
  expect(await second.run(set('second') + KEYS)).toEqual(['first', 'second']);
});

test.concurrent('an unhandled SIGTERM frees the lock only if it ends the process, which pid 1 outlives', async () => {
  const dir = storeDir();
  const [holder, rival] = [startAgent(CONTAINER), startAgent()];
  await holder.open(dir);
  const signalled = holder.run(`${set('before')} process.kill(process.pid, 'SIGTERM'); await pause(ms);`, {
    ms: CONTAINER ? 500 : 30_000,
  });

  if (CONTAINER) {
    await signalled;
    await expect(rival.open(dir, { lockTimeoutMs: 0 })).rejects.toMatchObject({ code: 'LOCKED' });
    await holder.run(`${set('after')} await my.db.close()`);
  } else {
    await expect(signalled).rejects.toMatchObject({ signal: 'SIGTERM' });
  }
  await rival.open(dir, { lockTimeoutMs: 0 });
  expect(await rival.run(KEYS)).toEqual(CONTAINER ? ['before', 'after'] : ['before']);
});

test.concurrent.each([
  ['this host before a reboot', { boot: 'an-earlier-boot', staleMs: 300 }],
  ['another host', FOREIGN],
])('a lock dated in the future, from %s, is taken over', async (_, record) => {
  const dir = storeDir();
  const holder = await agentOn(dir);
  await holder.run(set('kept'));
  await holder.kill();
  editRecords(dir, record);
  const nextYear = new Date(Date.now() + 365 * 86_400_000);
  for (const name of ['.', ...fs.readdirSync(lockFolder(dir), { recursive: true })])
    fs.utimesSync(path.join(lockFolder(dir), name), nextYear, nextYear);

  const heir = await agentOn(dir);
  expect(await heir.run(set('new') + KEYS)).toEqual(['kept', 'new']);
});

describe.each([
  ['an exclusive', {}],
  ['a shared', { shared: true }],
])('%s holder, stopped inside a transaction', (_, options) => {
  async function stoppedHolder(dir, record) {
    const holder = await agentOn(dir, options);
    await holder.run(set('acknowledged'));
    editRecords(dir, record);
    const { outcome } = await holder.begin(`
      my.db.transaction(() => { ${set('in flight')} tell('stopping'); process.kill(process.pid, 'SIGSTOP'); });
      return 'committed';`);
    return { holder, outcome };
  }

  test.concurrent('is not robbed on the same host, however long past the stale time', async () => {
    const dir = storeDir();
    const { holder, outcome } = await stoppedHolder(dir, { staleMs: FOREIGN.staleMs });
    const rival = startAgent();
    await expect(rival.open(dir, { ...options, lockTimeoutMs: 5 * FOREIGN.staleMs })).rejects.toMatchObject({
      code: 'LOCKED',
      message: expect.stringContaining(`process ${holder.child.pid} `),
    });

    holder.child.kill('SIGCONT');
    expect(await outcome).toBe('committed');
    expect(await keysOnDisk(rival, dir)).toEqual(['acknowledged', 'in flight']);
  });

  test.concurrent('is robbed if it looks foreign, gets LOCK_LOST, and harms nothing', async () => {
    const dir = storeDir();
    const { holder, outcome } = await stoppedHolder(dir, FOREIGN);
    const robber = await agentOn(dir, options);
    await robber.run(set('robber'));

    holder.child.kill('SIGCONT');
    expect(await outcome).toMatchObject({ code: 'LOCK_LOST' });
    await expect(holder.run(set('too late'))).rejects.toMatchObject({ code: 'LOCK_LOST' });
    await expect(holder.run('await my.db.compact()')).rejects.toMatchObject({ code: 'LOCK_LOST' });
    await holder.run('await my.db.close()');
    // Its closing has left the robber's lock alone.
    await expect(holder.open(dir, { lockTimeoutMs: 0 })).rejects.toMatchObject({ code: 'LOCKED' });
    await robber.run(set('robber again'));
    expect(await keysOnDisk(holder, dir)).toEqual(['acknowledged', 'robber', 'robber again']);
  });
});

test.concurrent('a foreign holder stopped in the midst of writing loses nothing that it acknowledged', async () => {
  const dir = storeDir();
  const holder = await agentOn(dir);
  let acknowledged = 0;
  holder.on('note', (count) => {
    acknowledged = count;
  });
  editRecords(dir, FOREIGN);
  const { outcome } = await holder.begin(`for (;;) tell(my.db.kv.increment('count'));`);
  holder.child.kill('SIGSTOP');
  const robber = await agentOn(dir);
  const seen = await robber.run(`${set('robber')} return my.db.kv.get('count')`);

  holder.child.kill('SIGCONT');
  const error = await outcome;
  expect(error.code).toBe('LOCK_LOST');
  expect(error.maybeCommitted ? [acknowledged, acknowledged + 1] : [acknowledged]).toContain(seen);
  await robber.run('await my.db.close()');
  await robber.open(dir);
  expect(await robber.run(`return [my.db.kv.get('count'), my.db.kv.get('robber')]`)).toEqual([seen, true]);
});

test.concurrent(
  'a second open by relative path, link or worker thread is told that this process holds it',
  async () => {
    const dir = storeDir();
    const link = path.join(storeDir(), 'link');
    fs.symlinkSync(dir, link, 'junction');
    const holder = await agentOn(dir);
    await holder.run('process.chdir(parent)', { parent: path.dirname(dir) });
    const inWorker = `
    const { parentPort, workerData: { dist, dir } } = require('node:worker_threads');
    require(dist).open(dir, { lockTimeoutMs: 0 }).then(
      () => parentPort.postMessage('opened'),
      ({ code, message }) => parentPort.postMessage({ code, message }),
    );`;
    const refusals = [
      await holder.open(path.basename(dir), { lockTimeoutMs: 0 }).catch((error) => error),
      await holder.open(link, { lockTimeoutMs: 0 }).catch((error) => error),
      await holder.run(
        `const worker = new (require('node:worker_threads').Worker)(inWorker, { eval: true, workerData });
       const { once } = require('node:events');
       return (await Promise.all([once(worker, 'message'), once(worker, 'exit')]))[0][0];`,
        { inWorker, workerData: { dist: DIST, dir } },
      ),
    ];

    for (const refusal of refusals)
      expect(refusal).toMatchObject({ code: 'LOCKED', message: expect.stringContaining('this process') });
    expect(await holder.run(`await pause(300); ${set('still mine')} ${KEYS}`)).toEqual(['still mine']);
  },
);

test.concurrent('a folder that is not writable gives a permission error, and opens with readOnly', async () => {
  const dir = storeDir();
  const agent = await agentOn(dir);
  await agent.run(`${set('kept')} await my.db.close()`);
  for (const name of fs.readdirSync(dir)) fs.chmodSync(path.join(dir, name), 0o444);
  fs.chmodSync(dir, 0o555);
  const before = filesIn(dir);
  // Root may write anywhere.
  await agent.run('if (process.getuid() === 0) { process.setgid(65534); process.setuid(65534); }');

  for (const shared of [false, true]) {
    await expect(agent.open(dir, { shared })).rejects.toMatchObject({
      code: 'IO_ERROR',
      message: expect.stringMatching(/EACCES|permission/i),
    });
  }
  await agent.open(dir, { readOnly: true });
  expect(await agent.run(KEYS)).toEqual(['kept']);
  expect(filesIn(dir)).toEqual(before);
});

test.concurrent('a process killed while it holds a shared lock delays the others by less than a second', async () => {
  const dir = storeDir();
  const [holder, ...others] = await Promise.all([0, 1, 2].map(() => agentOn(dir, { shared: true })));
  await holder.begin(`my.db.transaction(() => { ${set('never')} tell('holding'); block(Infinity); })`);
  const write = `
    const sleeps = [];
    afterEachSleep((ms) => sleeps.push({ ms, endMs: Date.now() }));
    tell('waiting');
    return my.db.transaction(() => (my.db.kv.increment('count'), { sleeps, wonMs: Date.now() }));`;
  const waits = await Promise.all(others.map((agent) => agent.begin(write)));
  // Long enough for them to have found the holder alive, and to be looking less often.
  await pause(1000);
  const aliveMs = Date.now();
  await holder.kill();
  const deadMs = Date.now();

  for (const { outcome } of waits) {
    const { sleeps, wonMs } = await outcome;
    expect(sleeps.length).toBeGreaterThan(0);
    expect(wonMs).toBeGreaterThanOrEqual(aliveMs);
    // The delay is the sleep that the store asked for, which a slow machine does not stretch.
    expect(sleeps.reduce((sum, { ms, endMs }) => sum + (endMs >= deadMs ? ms : 0), 0)).toBeLessThan(1000);
  }
  expect(await others[0].run(`return [my.db.kv.keys(), my.db.kv.get('count')]`)).toEqual([['count'], 2]);
});

test.concurrent('nobody starves beside a writer of back-to-back long transactions', async () => {
  const dir = storeDir();
  const [hog, ...others] = await Promise.all([0, 1, 2, 3].map(() => agentOn(dir, { shared: true })));
  const tally = path.join(storeDir(), 'turns');
  const longTurns = `
    const begin = () => (require('node:fs').appendFileSync(tally, '.'), tell('holding'));
    while (my.db.transaction(() => (begin(), block(50), my.db.kv.increment('long'), !my.db.kv.has('stop'))));
    return 'stopped';`;
  const { outcome } = await hog.begin(longTurns, { tally });
  // A wait is counted in the long writer's turns that the waiter was awake for, which a stall does not add to.
  const waitInTurns = `
    const [waits, seen] = [[], new Set()];
    afterEachSleep(() => seen.add(require('node:fs').statSync(tally).size));
    for (let turn = 0; turn < 10; turn++) {
      seen.clear();
      my.db.transaction(() => my.db.kv.increment('short'));
      waits.push(seen.size);
      await pause(30);
    }
    return waits;`;
  const waits = await Promise.all(others.map((agent) => agent.run(waitInTurns, { tally })));
  await others[0].run(set('stop'));

  expect(await outcome).toBe('stopped');
  expect(Math.max(...waits.flat())).toBeGreaterThan(0);
  expect(Math.max(...waits.flat())).toBeLessThanOrEqual(10);
  expect(await hog.run(`return my.db.kv.get('short')`)).toBe(30);
});

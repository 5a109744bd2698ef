import { setTimeout as sleep } from 'node:timers/promises';
import { open, openMemory } from '../../../src';
import { DIST, scriptArgs, start } from '../../harness/support/processes';
import { openStore, reopen, tempDir, thrownBy, track } from '../../harness/support/stores';
import { awaitedCalls } from '../../harness/support/awaited-calls';

describe.each([
  ['in memory', async () => track(openMemory())],
  ['in a folder', () => openStore()],
  ['in a shared folder', () => openStore(tempDir(), { shared: true })],
])('%s', (_, make) => awaitedCalls(make));

/** Another process, which holds the lock until its input ends. */
async function holder(dir) {
  const body = `const db = daybook.openSync(args[0], { shared: true });
    db.transaction(() => { db.kv.increment('n'); console.log('holding'); require('fs').readFileSync(0); });`;
  const other = start(process.execPath, scriptArgs(body, [dir]));
  await other.printed('holding');
  return { ...other, release: () => other.child.stdin.end() };
}

test('on a shared folder it waits for the lock while the event loop runs, and sees the holder’s write', async () => {
  const dir = tempDir();
  const db = await openStore(dir, { shared: true });
  const other = await holder(dir);
  const action = jest.fn(() => db.kv.increment('n'));
  const result = db.transactionAsync(action);
  await sleep(200);
  expect([action.mock.calls.length, db.kv.get('n')]).toEqual([0, undefined]);
  other.release();
  expect(await result).toBe(2);
  expect((await reopen(db)).kv.get('n')).toBe(2);
});

test('a blocking write during that wait does not jump the line, and both are kept', async () => {
  const dir = tempDir();
  const db = await openStore(dir, { shared: true, lockTimeoutMs: 300 });
  const other = await holder(dir);
  const result = db.transactionAsync(() => db.kv.increment('n'));
  await sleep(50);
  expect(thrownBy(() => db.kv.increment('n')).code).toBe('LOCKED');
  other.release();
  await other.ended;
  expect([db.kv.increment('n'), await result].sort()).toEqual([2, 3]);
});

test('it rejects with LOCKED after the timeout, and its callback never runs', async () => {
  const dir = tempDir();
  const db = await openStore(dir, { shared: true, lockTimeoutMs: 100 });
  const other = await holder(dir);
  const action = jest.fn();
  await expect(db.transactionAsync(action)).rejects.toMatchObject({ code: 'LOCKED' });
  other.release();
  expect(await db.transactionAsync(() => db.kv.get('n'))).toBe(1);
  expect(action).not.toHaveBeenCalled();
});

test('disposing of a store whose turn is awaited rejects the call, and leaves the line', async () => {
  const dir = tempDir();
  const db = await openStore(dir, { shared: true });
  const other = await holder(dir);
  const result = db.transactionAsync(() => db.kv.set('late', 1));
  await sleep(50);
  db[Symbol.dispose]();
  await expect(result).rejects.toMatchObject({ code: 'CLOSED' });
  other.release();
  await other.ended;
  expect((await openStore(dir)).kv.keys()).toEqual(['n']);
});

test('it resolves only once the journal has been synced', async () => {
  const source = `const fs = require('fs'); const order = []; const { fdatasync } = fs;
    fs.fdatasync = (fd, done) => fdatasync(fd, (error) => (order.push('synced'), done(error)));
    require(process.argv[1]).open(process.argv[2], { syncIntervalMs: 60000 }).then(async (db) => {
      await db.flush();
      order.length = 0;
      await db.transactionAsync(() => { db.kv.set('a', 1); order.push('ran'); });
      console.log([...order, 'resolved'].join());
    });`;
  const { stdout } = await start(process.execPath, ['-e', source, DIST, tempDir()]).ended;
  expect(stdout).toBe('ran,synced,resolved\n');
});

test('refresh on a folder catches up, and tells the watchers', async () => {
  const db = await openStore();
  const reader = await openStore(db.stats().path, { readOnly: true });
  const heard = [];
  reader.watch(({ seq }) => heard.push(seq));
  db.kv.set('a', 1);
  await reader.refresh();
  expect(heard).toEqual([1]);
});

test.each(['postgres://bot:hunter2@localhost/db', 'POSTGRESQL://bot:hunter2@h', new URL('postgres://bot:hunter2@h/d')])(
  'open refuses %s, names connect, and keeps the password out',
  async (url) => {
    const error = await open(url).catch((failure) => failure);
    expect([error.code, error.message]).toEqual(['INVALID_ARGUMENT', expect.stringContaining('connect(url)')]);
    expect(error.message).not.toContain('hunter2');
  },
);

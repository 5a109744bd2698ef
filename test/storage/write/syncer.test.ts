import { openStore, recordingLogger, reopen, tempDir, thrownBy } from '../../harness/support/stores';
import { closedStore, failWith, probe, until } from '../../harness/support/probe';

const NO_TIMER = { syncIntervalMs: 3_600_000 };

/** Holds back background syncs, until the function that it returns is called. */
function holdSyncs(disk) {
  let release;
  const gate = new Promise((resolve) => {
    release = resolve;
  });
  disk.before.syncInBackground = () => gate;
  return release;
}

test('with full durability, each write is synced before it returns', () => {
  const disk = probe();
  const db = disk.open(tempDir(), { durability: 'full' });
  db.kv.set('a', 1);
  db.kv.set('b', 2);
  expect(disk.calls).toEqual(['write', 'sync', 'write', 'sync']);
});

test('with normal durability, writes return unsynced and one background sync follows', async () => {
  const disk = probe();
  const db = disk.open(tempDir(), { syncIntervalMs: 200 });
  db.kv.set('a', 1);
  expect(disk.calls).toEqual(['write']);
  await until(() => disk.calls.length > 1);
  await db.close();
  expect(disk.calls.filter((call) => call !== 'rename')).toEqual(['write', 'syncInBackground']);
});

test('flushes share one sync, and none is made when nothing is new', async () => {
  const disk = probe();
  const db = disk.open(tempDir(), NO_TIMER);
  await Promise.all(
    Array.from({ length: 20 }, (_, i) => {
      db.kv.set('n', i);
      return db.flush();
    }),
  );
  await db.flush();
  expect(disk.count('syncInBackground') + disk.count('sync')).toBe(1);
});

test('a flush does not share a sync that began before its write', async () => {
  const disk = probe();
  const db = disk.open(tempDir(), NO_TIMER);
  const release = holdSyncs(disk);
  db.kv.set('a', 1);
  const first = db.flush();
  await until(() => disk.count('syncInBackground') === 1);
  db.kv.set('b', 2);
  const second = db.flush();
  release();
  await Promise.all([first, second]);
  expect(disk.calls).toEqual(['write', 'syncInBackground', 'write', 'syncInBackground']);
});

test('a flush under way resolves when the store is synced and closed before it ends', async () => {
  const disk = probe();
  const db = disk.open(tempDir(), NO_TIMER);
  const release = holdSyncs(disk);
  db.kv.set('a', 1);
  const flushed = db.flush();
  await until(() => disk.count('syncInBackground') === 1);
  db[Symbol.dispose ?? Symbol.for('nodejs.dispose')]();
  release();
  await expect(flushed).resolves.toBeUndefined();
});

test('in a loop that never yields, a commit makes the overdue sync', () => {
  const disk = probe();
  const db = disk.open(tempDir(), NO_TIMER);
  db.kv.set('n', 1);
  db.kv.set('n', 2);
  disk.skippedMs += NO_TIMER.syncIntervalMs;
  db.kv.set('n', 3);
  db.kv.set('n', 4);
  expect(disk.calls).toEqual(['write', 'write', 'sync', 'write', 'write']);
});

test('a tail inherited from another process is synced by the open, which leaves a flush nothing to do', async () => {
  const disk = probe();
  const { dir } = await closedStore(1);
  disk.before.sync = jest.fn();
  await disk.open(dir, NO_TIMER).flush();
  expect(disk.before.sync).toHaveBeenCalledTimes(1);
  expect(disk.calls).toEqual([]);
});

test('after a failed sync, writes are refused until a reopen, and reads go on', async () => {
  const disk = probe();
  const dir = tempDir();
  const db = disk.open(dir, { durability: 'full' });
  db.kv.set('a', 1);
  disk.before.sync = failWith('EIO');
  expect(thrownBy(() => db.kv.set('b', 2))).toMatchObject({ code: 'IO_ERROR', maybeCommitted: true });
  delete disk.before.sync;
  expect(thrownBy(() => db.kv.set('c', 3)).message).toMatch(/refused until the store is reopened/);
  expect(db.kv.get('a')).toBe(1);
  await db.close();
  const again = await openStore(dir);
  again.kv.set('d', 4);
  expect(again.kv.keys()).toEqual(['a', 'b', 'd']);
});

test('a failed background sync is reported, and no later flush claims success', async () => {
  const disk = probe();
  const logger = recordingLogger();
  const db = disk.open(tempDir(), { syncIntervalMs: 1, logger });
  disk.before.syncInBackground = failWith('EIO');
  db.kv.set('a', 1);
  await until(() => logger.warnings.length > 0);
  delete disk.before.syncInBackground;
  expect(logger.warnings).toEqual([expect.stringMatching(/background sync failed/)]);
  await expect(db.flush()).rejects.toMatchObject({ code: 'IO_ERROR' });
});

test('an append that stops short is cut back, and the next write works', async () => {
  const disk = probe();
  const db = disk.open();
  disk.before.write = (file, bytes, _length, position) => {
    file.write(bytes, 10, position);
    failWith('ENOSPC')();
  };
  expect(thrownBy(() => db.kv.set('first', 1)).code).toBe('DISK_FULL');
  delete disk.before.write;
  db.kv.set('second', 2);
  const again = await reopen(db);
  expect([again.kv.keys(), again.recovery]).toEqual([['second'], undefined]);
});

// Snapshots and trimming, and what a handle does when the rows under it go or change.
import { spawnSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { Client } from 'pg';
import { BIN } from '../harness/support/processes';
import { openStore, recordingLogger, tempDir, thrownBy } from '../harness/support/stores';
import { query } from '../harness/postgres/server';
import { ageCommits, connectStore, newDatabase, proxyTo } from '../harness/postgres/stores';
import { until } from '../harness/postgres/until';

const seqsIn = async (url, table) =>
  (await query(url, `SELECT DISTINCT seq::int FROM daybookdb_${table} ORDER BY 1`)).map(({ seq }) => seq);

test('compaction keeps one snapshot, and trims only commits that it covers and that are ten minutes old', async () => {
  const url = await newDatabase();
  const db = await connectStore(url, { compaction: false });
  for (let i = 0; i < 3; i++) db.kv.increment('n');
  await db.compact();
  expect([await seqsIn(url, 'snapshots'), await seqsIn(url, 'commits')]).toEqual([[3], [1, 2, 3]]);
  await ageCommits(url);
  db.kv.increment('n');
  const { bytesBefore, bytesAfter } = await db.compact();
  expect([await seqsIn(url, 'snapshots'), await seqsIn(url, 'commits')]).toEqual([[4], [4]]);
  expect([bytesAfter < bytesBefore, db.stats().bytes.total]).toEqual([true, bytesAfter]);
  await ageCommits(url);
  await db.compact();
  expect([await seqsIn(url, 'commits'), (await connectStore(url)).kv.get('n')]).toEqual([[], 4]);
});

test('it compacts by itself, and keeps the log short even under blocking writes that never yield', async () => {
  const url = await newDatabase();
  const db = await connectStore(url, { compaction: { minBytes: 2000 } });
  for (let i = 0; i < 200; i++) db.kv.increment('n');
  expect(db.stats().bytes.journal).toBeLessThan(9000);
  await db.close();
  expect((await seqsIn(url, 'snapshots'))[0]).toBeGreaterThan(100);
  expect((await connectStore(url)).kv.get('n')).toBe(200);
});

test('it compacts again and again in the background of awaited writes', async () => {
  const url = await newDatabase();
  const db = await connectStore(url, { compaction: { minBytes: 2000 } });
  const snapshots = new Set();
  await until('there have been three snapshots', async () => {
    await db.transactionAsync(() => db.kv.increment('n'));
    for (const seq of await seqsIn(url, 'snapshots')) snapshots.add(seq);
    return snapshots.size >= 3;
  });
  expect((await connectStore(url)).digest()).toBe(db.digest());
});

test('a snapshot of several rows that is cut short leaves the old one, and the next is whole', async () => {
  const url = await newDatabase();
  const proxy = await proxyTo(url);
  const db = await connectStore(proxy.url, { compaction: false, logger: recordingLogger() });
  db.kv.set('a', 1);
  await db.compact();
  db.collection('c').insertMany(Array.from({ length: 3000 }, () => ({ text: '日'.repeat(400) })));
  await proxy.cutAfter({ bytes: 2_500_000 });
  await expect(db.compact()).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  expect(await seqsIn(url, 'snapshots')).toEqual([1]);
  await ageCommits(url);
  await db.compact();
  expect([await seqsIn(url, 'commits'), (await connectStore(url)).digest()]).toEqual([[], db.digest()]);
});

test.each([
  ['refresh', (db) => db.refresh()],
  ['a blocking write', (db) => db.transaction(() => undefined)],
  ['an awaited write', (db) => db.transactionAsync(() => undefined)],
])('a follower that the log was trimmed past loads again on %s, and its watchers get one net event', async (_, act) => {
  const url = await newDatabase();
  const [proxy, logger] = [await proxyTo(url), recordingLogger()];
  const db = await connectStore(url);
  db.kv.set('gone', 1);
  const follower = await connectStore(proxy.url, { pollMs: false, logger });
  const heard = [];
  follower.watch(({ seq, changes }) => heard.push([seq, changes.map(({ type, id }) => `${type} ${id}`)]));
  await proxy.cutAll('reset');
  db.kv.delete('gone');
  for (let i = 0; i < 3; i++) db.kv.increment('n');
  await ageCommits(url);
  await db.compact();
  db.kv.increment('n');
  await act(follower);
  expect([heard, follower.kv.get('n'), logger.warnings]).toEqual([[[6, ['remove gone', 'insert n']]], 4, []]);
});

test.each([
  ['its row is deleted', (url) => query(url, 'DELETE FROM daybookdb_stores')],
  ['its tables are dropped', (url) => query(url, 'DROP TABLE daybookdb_stores, daybookdb_commits')],
  [
    'another store has taken its name',
    async (url) => {
      await query(url, 'DELETE FROM daybookdb_stores');
      const other = await connectStore(url);
      expect(other.kv.keys()).toEqual([]);
      for (let i = 0; i < 2; i++) other.kv.increment('other');
    },
  ],
])('when %s, a handle refuses writes, logs it once, and can be backed up', async (_, harm) => {
  const [url, logger, dir] = [await newDatabase(), recordingLogger(), tempDir()];
  const db = await connectStore(url, { logger, pollMs: 20 });
  db.kv.set('a', 1);
  await harm(url);
  expect(thrownBy(() => db.kv.set('b', 2))).toMatchObject({
    code: 'NOT_A_STORE',
    message: expect.stringMatching(/backup/),
  });
  await expect(db.compact()).rejects.toMatchObject({ code: 'NOT_A_STORE' });
  await until('it is logged', () => logger.warnings.length > 0);
  await sleep(100);
  await db.backup(dir);
  expect([logger.warnings.length, (await openStore(dir)).kv.entries()]).toEqual([1, [['a', 1]]]);
});

test('after the database has lost commits, a handle logs an error and takes the new history, though the numbers agree', async () => {
  const [url, errors] = [await newDatabase(), []];
  const db = await connectStore(url, { pollMs: false, logger: { error: (message) => errors.push(message) } });
  db.kv.set('kept', 1);
  db.kv.set('lost', 1);
  await query(
    url,
    `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = 'daybookdb';
    DELETE FROM daybookdb_commits WHERE seq = 2; UPDATE daybookdb_stores SET seq = 1, tip = (SELECT token FROM daybookdb_commits)`,
  );
  (await connectStore(url)).kv.set('new', 1);
  db.kv.set('mine', 1);
  await until('it is logged', () => errors.length > 0);
  expect([db.kv.keys(), errors]).toEqual([['kept', 'new', 'mine'], [expect.stringContaining('has lost commits')]]);
});

test.each([
  ["UPDATE daybookdb_commits SET data = overlay(data placing 'X' from 40) WHERE seq = 3", /^Commit 3 .* is damaged/],
  ['UPDATE daybookdb_commits SET data = substr(data, 1, 50) WHERE seq = 4', /^Commit 4 .* is cut short/],
  ['DELETE FROM daybookdb_commits WHERE seq = 3', /^Commit 3 .* is missing/],
  ['DELETE FROM daybookdb_commits WHERE seq = 4', /^Commit 4 .* is missing/],
  ["UPDATE daybookdb_commits SET prev = 'ab' WHERE seq = 4", /^Commit 4 .* another history/],
  ["UPDATE daybookdb_snapshots SET data = overlay(data placing 'X' from 40)", /^Row 0 of the snapshot .* is damaged/],
  ["UPDATE daybookdb_stores SET header = replace(header, 'journal', 'x')", /^The header .* is damaged/],
])('after %s, connecting reports the damage', async (sql, message) => {
  const url = await newDatabase();
  const db = await connectStore(url, { pollMs: false });
  for (let i = 0; i < 4; i++) {
    if (db.kv.increment('n') === 2) await db.compact();
  }
  await query(url, sql);
  await expect(connectStore(url)).rejects.toMatchObject({ code: 'CORRUPT', message: expect.stringMatching(message) });
});

test('a compaction by a handle that still runs mends a damaged commit or snapshot, as the error says', async () => {
  const url = await newDatabase();
  const db = await connectStore(url);
  db.kv.set('a', 1);
  for (const table of ['commits', 'snapshots']) {
    await query(url, `UPDATE daybookdb_${table} SET data = 'x'`);
    await expect(connectStore(url)).rejects.toMatchObject({ message: expect.stringContaining('db.compact()') });
    await db.compact();
    expect((await connectStore(url)).kv.get('a')).toBe(1);
  }
});

test('awaited writes go on while a snapshot that is overdue cannot be uploaded, and its failure is logged', async () => {
  const [url, logger] = [await newDatabase(), recordingLogger()];
  const db = await connectStore(url, {
    compaction: { minBytes: 600 },
    timeoutMs: 600_000,
    lockTimeoutMs: 600_000,
    logger,
  });
  const blocker = new Client(url);
  await blocker.connect();
  await blocker.query('BEGIN; LOCK daybookdb_snapshots IN SHARE MODE');
  for (let i = 0; i < 60; i++) await db.transactionAsync(() => db.kv.increment('n'));
  await until(
    'the upload waits',
    async () => (await query(url, 'SELECT 1 FROM pg_locks WHERE NOT granted')).length > 0,
  );
  await query(url, 'SELECT pg_terminate_backend(pid) FROM pg_locks WHERE NOT granted');
  await until('it is logged', () => logger.warnings.some((text) => text.startsWith('COMPACTION_FAILING: ')));
  await blocker.end();
});

test('the snapshot of a store that is deleted during the upload does not land in its successor', async () => {
  const url = await newDatabase();
  const proxy = await proxyTo(url);
  const db = await connectStore(proxy.url, { logger: recordingLogger() });
  db.kv.set('old', 1);
  await proxy.set({ delayMs: 400 });
  const compacted = db.compact().catch(() => undefined);
  const isUploading = "SELECT 1 FROM pg_stat_activity WHERE query LIKE 'DELETE FROM daybookdb_snapshots%'";
  await until('the upload has begun', async () => (await query(url, isUploading)).length > 0);
  await query(url, 'DELETE FROM daybookdb_stores');
  (await connectStore(url)).kv.set('new', 1);
  await compacted;
  expect((await connectStore(url)).kv.keys()).toEqual(['new']);
});

test('an instance whose thread is blocked during its upload lets go, so that another can compact', async () => {
  const url = await newDatabase();
  const proxy = await proxyTo(url);
  const db = await connectStore(proxy.url, { timeoutMs: 1000, logger: recordingLogger() });
  db.kv.set('a', 1);
  await proxy.set({ delayMs: 300 });
  const compacted = db.compact().catch(({ code }) => code);
  const holders = "SELECT 1 FROM pg_locks WHERE locktype = 'advisory' AND granted";
  await until('the upload has the lock', async () => (await query(url, holders)).length > 0);
  const other = spawnSync(process.execPath, [BIN, 'compact', url, '--timeout', '15'], { encoding: 'utf8' });
  expect([other.stderr, await compacted, await seqsIn(url, 'snapshots')]).toEqual(['', 'UNAVAILABLE', [1]]);
});

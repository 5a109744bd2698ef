import { query } from '../harness/postgres/server';
import { connectStore, newDatabase, testServer } from '../harness/postgres/stores';
import { until } from '../harness/postgres/until';
import { recordingLogger, thrownBy } from '../harness/support/stores';

const summary = (db) => [db.health().status, ...db.health().problems.map(({ code }) => code)];

test('counts commits, waits and compactions, and every commit is synced', async () => {
  const url = await newDatabase();
  const db = await connectStore(url);
  db.kv.set('a', 1);
  await db.transactionAsync(() => db.kv.set('b', 2));
  await db.compact();
  expect(db.health()).toMatchObject({ status: 'ok', seq: 2, syncedSeq: 2, counters: { commits: 2, compactions: 1 } });
  expect(db.health().counters.lockWaitMs).toBeGreaterThan(0);
  await query(url, 'ALTER TABLE daybookdb_snapshots ADD CONSTRAINT refuse CHECK (false) NOT VALID');
  await expect(db.compact()).rejects.toMatchObject({ code: 'IO_ERROR' });
  expect(summary(db)).toEqual(['degraded', 'COMPACTION_FAILING']);
});

test('an idle handle tells its listener that the server is away, and that it is back', async () => {
  const db = await connectStore(await newDatabase(), { pollMs: 50, timeoutMs: 500, logger: recordingLogger() });
  const heard = [];
  db.watchHealth(() => heard.push(summary(db)));
  const server = await testServer();
  await server.stop();
  await until('it has heard', () => heard.length === 1);
  await server.start();
  await until('it has heard again', () => heard.length === 2);
  expect(heard).toEqual([['failing', 'UNAVAILABLE'], ['ok']]);
});

test('a full database is failing from the refused write until anyone commits', async () => {
  const url = await newDatabase();
  const db = await connectStore(url);
  const raise = "BEGIN RAISE EXCEPTION 'no room' USING ERRCODE = '53100'; END";
  await query(url, `CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS $$ ${raise} $$`);
  await query(url, 'CREATE TRIGGER no_room BEFORE INSERT ON daybookdb_commits EXECUTE FUNCTION no_room()');
  expect([thrownBy(() => db.kv.set('a', 1)).code, summary(db)]).toEqual(['DISK_FULL', ['failing', 'DISK_FULL']]);
  await query(url, 'DROP TRIGGER no_room ON daybookdb_commits');
  (await connectStore(url)).kv.set('a', 1);
  await until('it is well', () => db.health().status === 'ok');
});

test('a reader that the database no longer lets read is failing until it does', async () => {
  const url = await newDatabase();
  await connectStore(url);
  const db = await connectStore(url, { readOnly: true, pollMs: false });
  await query(url, 'ALTER TABLE daybookdb_commits RENAME COLUMN data TO moved');
  await expect(db.refresh()).rejects.toMatchObject({ code: 'IO_ERROR' });
  expect(summary(db)).toEqual(['failing', 'IO_ERROR']);
  await query(url, 'ALTER TABLE daybookdb_commits RENAME COLUMN moved TO data');
  await db.refresh();
  expect(summary(db)).toEqual(['ok']);
});

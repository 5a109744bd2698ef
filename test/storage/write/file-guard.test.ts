import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { rekey, verify } from '../../../src';
import { startScript } from '../../harness/support/processes';
import { openStore, recordingLogger, reopen, tempDir, thrownBy } from '../../harness/support/stores';
import { closedStore, dataFiles, failSnapshots, probe, until } from '../../harness/support/probe';

const ids = (db) =>
  db
    .collection('notes')
    .find({})
    .map(({ _id }) => _id);
const add = (db, id) => db.collection('notes').insert({ _id: id, text: `note ${id}` });
const edit = (file, change) => fs.writeFileSync(file, change(fs.readFileSync(file, 'latin1')), 'latin1');
const withoutLastLine = (text) => text.replace(/[^\n]*\n$/, '');

function replace(file, change = (text) => text) {
  fs.copyFileSync(file, `${file}.new`);
  edit(`${file}.new`, change);
  fs.renameSync(`${file}.new`, file);
}

/** An open store with the notes 1 and 2 in its snapshot, and 3 and 4 in its journal. */
async function running(options = {}) {
  const logger = recordingLogger();
  const dir = tempDir();
  const db = await openStore(dir, { logger, ...options });
  [1, 2].forEach((id) => add(db, id));
  await db.compact();
  [3, 4].forEach((id) => add(db, id));
  await db.flush();
  const [journal, snapshot] = dataFiles(dir).map((name) => path.join(dir, name));
  return { db, dir, journal, snapshot, warnings: logger.warnings };
}

/** What a process that was killed now would leave. */
async function onDisk(dir) {
  return ids(await openStore(dir, { readOnly: true }));
}

const HANDS = {
  'the journal is deleted': ({ journal }) => fs.rmSync(journal),
  'the snapshot is deleted': ({ snapshot }) => fs.rmSync(snapshot),
  'both are deleted': ({ journal, snapshot }) => [journal, snapshot].forEach((file) => fs.rmSync(file)),
  'the journal is replaced by an older copy': ({ journal }) => replace(journal, withoutLastLine),
  'an older copy is written over the journal': ({ journal }) => edit(journal, withoutLastLine),
  'the journal is emptied': ({ journal }) => fs.truncateSync(journal),
  'the snapshot is cut short': ({ snapshot }) => edit(snapshot, withoutLastLine),
  'a value in the journal is edited': ({ journal }) => edit(journal, (text) => text.replace('note 4', 'note 9')),
  'a value in the snapshot is edited': ({ snapshot }) => {
    edit(snapshot, (text) => text.replace('note 1', 'note 9'));
    fs.utimesSync(snapshot, 1, 1);
  },
  "another store's journal is put beside them": async ({ dir }) =>
    fs.copyFileSync((await closedStore(1)).journal, path.join(dir, 'journal-1.jsonl')),
  'a later journal is put beside them': ({ dir, journal }) =>
    fs.copyFileSync(journal, path.join(dir, 'journal-7.jsonl')),
};

describe.each([false, true])('with shared: %s', (shared) => {
  test.each(Object.keys(HANDS))('when %s, a flush saves everything and warns once', async (hand) => {
    const store = await running({ shared });
    await HANDS[hand](store);
    add(store.db, 5);
    await store.db.flush();
    expect(await onDisk(store.dir)).toEqual([1, 2, 3, 4, 5]);
    expect(store.warnings).toEqual([expect.stringMatching(/while the store was open.*written anew from memory/)]);
    add(store.db, 6);
    await store.db.compact();
    expect(ids(await reopen(store.db))).toEqual([1, 2, 3, 4, 5, 6]);
  });

  test.each([
    ['close', {}, (db) => db.close()],
    ['a synchronous close', {}, (db) => db[Symbol.dispose]()],
    ['a flush with nothing to sync', {}, (db) => db.flush()],
    ['a compaction', {}, (db) => db.compact()],
    ['a "full" commit', { durability: 'full' }, (db) => db.kv.set('key', 1)],
    ['the timer', {}, (db, warnings) => until(() => warnings.length > 0)],
  ])('%s notices it', async (_, options, act) => {
    const { db, dir, journal, warnings } = await running({ shared, ...options });
    replace(journal, withoutLastLine);
    await act(db, warnings);
    expect(await onDisk(dir)).toEqual([1, 2, 3, 4]);
  });

  test.each([0, 1])('compact mends damage that kept length and date, with %i commits to fold', async (count) => {
    const { db, dir } = await running({ shared });
    await db.compact();
    const snapshot = path.join(dir, 'snapshot-3.jsonl');
    fs.utimesSync(snapshot, 1, 1);
    await db.flush();
    if (count) db.kv.set('key', 1);
    edit(snapshot, (text) => text.replace('note 1', 'note 9'));
    fs.utimesSync(snapshot, 1, 1);
    await db.compact();
    expect(await verify(dir)).toMatchObject({ ok: true, documents: 4 });
  });

  test('files that are only touched, or a snapshot that is put back as it was, change nothing', async () => {
    const { db, dir, journal, snapshot, warnings } = await running({ shared });
    const before = dataFiles(dir);
    replace(snapshot);
    fs.utimesSync(journal, 1, 1);
    await db.close();
    expect([warnings, dataFiles(dir)]).toEqual([[], before]);
  });

  test('a folder that is renamed while open can be closed, and opens under its new name', async () => {
    const { db, dir } = await running({ shared });
    const moved = path.join(tempDir(), 'moved');
    fs.renameSync(dir, moved);
    await db.close();
    expect(ids(await openStore(moved, { lockTimeoutMs: 0 }))).toEqual([1, 2, 3, 4]);
  });

  test('when the whole folder is deleted, writes stop, and reads and backup go on', async () => {
    const { db, dir, warnings } = await running({ shared });
    fs.rmSync(dir, { recursive: true });
    await expect(db.flush()).rejects.toMatchObject({
      code: 'LOCK_LOST',
      message: expect.stringContaining('db.backup'),
    });
    expect(thrownBy(() => add(db, 5)).code).toBe('LOCK_LOST');
    const copy = tempDir();
    await db.backup(copy);
    expect([ids(db), await onDisk(copy)]).toEqual(Array(2).fill([1, 2, 3, 4]));
    await expect(db.close()).rejects.toMatchObject({ code: 'LOCK_LOST' });
    expect(warnings).toEqual([expect.stringContaining('Writes are refused')]);
    expect(fs.existsSync(dir)).toBe(false);
  });
});

test('git stash and git stash pop under a running program lose nothing', async () => {
  const repository = tempDir();
  const git = (...args) =>
    execFileSync('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.com', ...args], {
      cwd: repository,
      encoding: 'utf8',
      stdio: 'pipe',
    });
  const dir = path.join(repository, 'data');
  const db = await openStore(dir, { logger: recordingLogger() });
  add(db, 1);
  git('init');
  git('add', '.');
  git('commit', '-m', 'Add the data');
  expect(git('ls-files')).toBe('data/journal-1.jsonl\n');
  add(db, 2);
  git('stash');
  git('stash', 'pop');
  add(db, 3);
  await db.flush();
  expect(ids(await reopen(db))).toEqual([1, 2, 3]);
});

test('what was put there is set aside, and opens as a store', async () => {
  const { db, dir, journal, warnings } = await running({ encryptionKey: new Uint8Array(32) });
  replace(journal, withoutLastLine);
  await db.close();
  const aside = path.join(
    dir,
    fs.readdirSync(dir).find((name) => name.startsWith('replaced-')),
  );
  expect(warnings[0]).toContain(path.basename(aside));
  expect(ids(await openStore(aside, { encryptionKey: new Uint8Array(32) }))).toEqual([1, 2, 3]);
  expect(await verify(dir, { encryptionKey: new Uint8Array(32) })).toMatchObject({ ok: true });
});

test('a store whose first journal was renumbered by a rekey raises no alarm', async () => {
  const { dir } = await closedStore(2);
  const encryptionKey = new Uint8Array(32);
  await rekey(dir, { to: encryptionKey });
  const logger = recordingLogger();
  const db = await openStore(dir, { encryptionKey, logger });
  add(db, 3);
  await db.close();
  expect([logger.warnings, fs.readdirSync(dir)]).toEqual([[], ['journal-2.jsonl']]);
});

test('a loop that never yields notices it too', async () => {
  const disk = probe();
  const dir = tempDir();
  const db = disk.open(dir);
  add(db, 1);
  fs.rmSync(path.join(dir, 'journal-1.jsonl'));
  disk.skippedMs += 250;
  add(db, 2);
  const killed = tempDir();
  for (const name of dataFiles(dir)) fs.copyFileSync(path.join(dir, name), path.join(killed, name));
  expect(await onDisk(killed)).toEqual([1, 2]);
});

test('an edit far back in the journal, followed at once by writes, is found by close', async () => {
  const { db, dir, journal } = await running();
  for (let id = 5; id <= 20; id++) add(db, id);
  await db.flush();
  edit(journal, (text) => text.replace('note 3', 'note 9'));
  add(db, 21);
  await db.close();
  expect(await onDisk(dir)).toHaveLength(21);
});

test('a program that ends without close saves its store too', async () => {
  const dir = tempDir();
  const script = `const db = await daybook.open(args[0]);
    db.collection('notes').insert({ _id: 1 });
    require('node:fs').rmSync(args[0] + '/journal-1.jsonl');`;
  expect(await startScript(script, [dir]).ended).toMatchObject({ code: 0 });
  expect(await onDisk(dir)).toEqual([1]);
});

test('if the store cannot be written anew, writes stop, and close tries again', async () => {
  const disk = probe();
  const dir = tempDir();
  const db = disk.open(dir, { durability: 'full' });
  add(db, 1);
  fs.rmSync(path.join(dir, 'journal-1.jsonl'));
  failSnapshots(disk);
  expect(thrownBy(() => add(db, 2))).toMatchObject({ code: 'DISK_FULL', maybeCommitted: true });
  expect(thrownBy(() => add(db, 3))).toMatchObject({ code: 'DISK_FULL', maybeCommitted: false });
  await expect(db.flush()).rejects.toMatchObject({ code: 'DISK_FULL' });
  disk.before.write = undefined;
  await db.close();
  expect(await onDisk(dir)).toEqual([1]);
});

test('a read-only handle follows the store across it', async () => {
  const { db, dir, journal } = await running();
  const reader = await openStore(dir, { readOnly: true });
  replace(journal);
  add(db, 5);
  await db.flush();
  expect(ids(reader)).toEqual([1, 2, 3, 4, 5]);
});

describe('beside other members of a shared store', () => {
  async function twoMembers() {
    const store = await running({ shared: true });
    return { ...store, other: await openStore(store.dir, { shared: true, logger: recordingLogger() }) };
  }

  test.each(Object.keys(HANDS))('when %s, one saves every commit, and both go on', async (hand) => {
    const { db, other, ...store } = await twoMembers();
    await HANDS[hand](store);
    await db.flush();
    add(other, 5);
    add(db, 6);
    await Promise.all([db.close(), other.close()]);
    expect([await onDisk(store.dir), (await verify(store.dir)).ok]).toEqual([[1, 2, 3, 4, 5, 6], true]);
  });

  test('a member that lacks a commit waits for the one that has it', async () => {
    const { db, other, dir, journal } = await twoMembers();
    add(other, 5);
    edit(journal, (text) => withoutLastLine(withoutLastLine(text)));
    const refusal = { code: 'CORRUPT', message: expect.stringContaining('do not stop it') };
    expect(thrownBy(() => add(db, 6))).toMatchObject(refusal);
    await expect(db.flush()).rejects.toMatchObject(refusal);
    await other.flush();
    add(db, 6);
    await db.flush();
    expect(await onDisk(dir)).toEqual([1, 2, 3, 4, 5, 6]);
  });

  test('a commit is saved by the member that read it, after its maker has gone', async () => {
    const { db, other, dir, journal, snapshot } = await twoMembers();
    const visitor = await openStore(dir, { shared: true });
    add(visitor, 5);
    visitor[Symbol.dispose]();
    expect(ids(other)).toHaveLength(5);
    // To the member that has not read that commit, the journal looks whole.
    edit(journal, withoutLastLine);
    fs.rmSync(snapshot);
    await expect(db.flush()).rejects.toMatchObject({ code: 'CORRUPT' });
    expect(thrownBy(() => add(db, 6)).code).toBe('CORRUPT');
    await other.flush();
    expect([ids(db), await onDisk(dir)]).toEqual(Array(2).fill([1, 2, 3, 4, 5]));
  });

  test("a commit that was added to an older copy is not written over by the other's", async () => {
    const { db, other, dir, journal } = await twoMembers();
    [5, 6].forEach((id) => add(other, id));
    edit(journal, (text) => withoutLastLine(withoutLastLine(text)));
    const cutAtMs = Date.now();
    while (Date.now() === cutAtMs);
    add(db, 7);
    await expect(other.flush()).rejects.toMatchObject({ code: 'CORRUPT' });
    const copy = tempDir();
    await other.backup(copy);
    expect(await onDisk(dir)).toEqual([1, 2, 3, 4, 7]);
    expect(await onDisk(copy)).toEqual([1, 2, 3, 4, 5, 6]);
  });

  test('beside one that does not say what it holds, a damaged journal is left alone, and backups work', async () => {
    const { db, other, dir, journal } = await twoMembers();
    add(other, 5);
    const lock = path.join(dir, 'daybookdb.lock');
    for (const name of fs.readdirSync(lock)) if (name.endsWith('.holds')) fs.rmSync(path.join(lock, name));
    replace(journal, (text) => withoutLastLine(withoutLastLine(text)));
    const before = fs.readFileSync(journal);
    for (const member of [db, other]) {
      expect(thrownBy(() => add(member, 6))).toMatchObject({
        code: 'CORRUPT',
        message: expect.stringMatching(/was replaced while the store was open.*db\.backup/),
      });
      await expect(member.flush()).rejects.toMatchObject({ code: 'CORRUPT' });
      const copy = tempDir();
      await member.backup(copy);
      expect(await onDisk(copy)).toEqual([1, 2, 3, 4, 5]);
    }
    expect(fs.readFileSync(journal)).toEqual(before);
  });

  test('a journal that is replaced by a whole copy is simply followed', async () => {
    const { db, dir, journal, warnings } = await running({ shared: true });
    const other = await openStore(dir, { shared: true });
    replace(journal);
    add(other, 5);
    add(db, 6);
    await Promise.all([db.close(), other.close()]);
    expect([await onDisk(dir), warnings]).toEqual([[1, 2, 3, 4, 5, 6], []]);
  });
});

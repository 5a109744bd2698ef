// Changes from outside that come at the worst moment, or that look like another member's work.
import fs from 'node:fs';
import path from 'node:path';
import { handle, stopAt } from '../../harness/support/handles';
import { dataFiles, failWith, until } from '../../harness/support/probe';
import { openStore, recordingLogger, tempDir } from '../../harness/support/stores';

const onDisk = (dir) =>
  openStore(dir, { readOnly: true, logger: recordingLogger() }).then(
    (db) => db.collection('notes').ids(),
    (e) => `${e.code}: ${e.message}`,
  );
const outcome = async (action) => {
  try {
    await action();
    return 'ok';
  } catch (e) {
    return `${e.code}: ${e.message}`;
  }
};
const copyData = (from, to) => dataFiles(from).forEach((n) => fs.copyFileSync(path.join(from, n), path.join(to, n)));

/** A copy of the store as it is now, compacted up to this generation. */
async function fork(dir, generation) {
  const copy = tempDir();
  copyData(dir, copy);
  const db = await openStore(copy);
  for (let g = 1; g < generation; g++) {
    db.kv.set('fork', g);
    await db.compact();
  }
  await db.close();
  return copy;
}

test('files that arrive during the rewrite are not taken for its result', async () => {
  const dir = tempDir();
  const a = handle(dir, { shared: false });
  a.notes.insert({ _id: 1 });
  const branch = await fork(dir, 5);
  a.notes.insert({ _id: 2 });
  fs.rmSync(path.join(dir, 'journal-1.jsonl'));
  stopAt(
    a,
    (call, name) => call === 'open' && name.endsWith('snapshot-3.jsonl'),
    () => copyData(branch, dir),
  );
  await a.db.flush();
  a.notes.insert({ _id: 3 });
  await a.db.close();
  expect({ disk: await onDisk(dir), warnings: a.logger.warnings }).toMatchObject({ disk: [1, 2, 3] });
});

test('shared: the next generation, copied in from outside, does not replace flushed commits', async () => {
  const dir = tempDir();
  const a = handle(dir);
  a.notes.insert({ _id: 1 });
  const branch = await fork(dir, 2);
  for (const _id of [2, 3, 4, 5]) a.notes.insert({ _id });
  await a.db.flush();
  copyData(branch, dir);
  await a.db.flush();
  const memory = a.notes.ids();
  await a.db.close();
  expect({ memory, disk: await onDisk(dir), warned: a.logger.warnings.length }).toEqual({
    memory: [1, 2, 3, 4, 5],
    disk: [1, 2, 3, 4, 5],
    warned: 1,
  });
});

test('shared: a checkout of a fork that has as many commits does not replace them either', async () => {
  const dir = tempDir();
  const a = handle(dir);
  a.notes.insert({ _id: 1 });
  const branch = await fork(dir, 5);
  for (const _id of [2, 3]) a.notes.insert({ _id });
  await a.db.flush();
  fs.rmSync(path.join(dir, 'journal-1.jsonl'));
  copyData(branch, dir);
  await a.db.close();
  expect({ disk: await onDisk(dir), warned: a.logger.warnings.length }).toEqual({ disk: [1, 2, 3], warned: 1 });
});

test('a file that goes while it is being set aside does not stop the writes', async () => {
  const dir = tempDir();
  const a = handle(dir, { shared: false });
  a.notes.insert({ _id: 1 });
  await a.db.compact();
  fs.rmSync(path.join(dir, 'journal-2.jsonl'));
  stopAt(
    a,
    (call, from) => call === 'rename' && from.endsWith('snapshot-2.jsonl'),
    () => fs.rmSync(path.join(dir, 'snapshot-2.jsonl')),
  );
  expect([await outcome(() => a.db.flush()), await outcome(() => a.notes.insert({ _id: 2 }))]).toEqual(['ok', 'ok']);
});

test('a rewrite that failed once is tried again by the timer', async () => {
  const dir = tempDir();
  const a = handle(dir, { shared: false });
  a.notes.insert({ _id: 1 });
  await a.db.flush();
  fs.rmSync(path.join(dir, 'journal-1.jsonl'));
  stopAt(a, (call, _name, mode) => call === 'open' && mode === 'create', failWith('EMFILE'));
  await until(() => a.logger.warnings.some((warning) => warning.includes('written anew')));
  expect(await onDisk(dir)).toEqual([1]);
});

test('the lock folder is deleted, and a second owner starts at once', async () => {
  const dir = tempDir();
  const a = handle(dir, { shared: false, durability: 'full' });
  a.notes.insert({ _id: 'first' });
  fs.rmSync(path.join(dir, 'daybookdb.lock'), { recursive: true });
  const b = handle(dir, { shared: false, durability: 'full' });
  const results = [
    await outcome(() => a.notes.insert({ _id: 'a' })),
    await outcome(() => b.notes.insert({ _id: 'b' })),
  ];
  await b.db.close();
  const expected = ['first', ...['a', 'b'].filter((_, i) => results[i] === 'ok')];
  expect({ disk: await onDisk(dir), warnings: b.logger.warnings }).toEqual({ disk: expected, warnings: [] });
});

test('shared: a line added from outside leaves reads and backup working, and the store whole', async () => {
  const dir = tempDir();
  const a = handle(dir);
  a.notes.insert({ _id: 1 });
  fs.appendFileSync(path.join(dir, 'journal-1.jsonl'), '{"_id":2}\n');
  const seen = {
    read: await outcome(() => a.notes.ids()),
    backup: await outcome(() => a.db.backup(tempDir())),
    close: await outcome(() => a.db.close()),
    disk: await onDisk(dir),
  };
  expect(seen).toEqual({ read: 'ok', backup: 'ok', close: 'ok', disk: [1] });
});

test('shared: a line added from outside is mended by a member that did not have the last turn', async () => {
  const dir = tempDir();
  const [a, b] = [handle(dir), handle(dir)];
  a.notes.insert({ _id: 1 });
  b.notes.insert({ _id: 2 });
  fs.appendFileSync(path.join(dir, 'journal-1.jsonl'), 'junk\n');
  a.notes.insert({ _id: 3 });
  b.notes.insert({ _id: 4 });
  expect(await onDisk(dir)).toEqual([1, 2, 3, 4]);
});

test("shared: a member that reads in the middle of another's rewrite raises no alarm", async () => {
  const dir = tempDir();
  const [a, b] = [handle(dir), handle(dir)];
  a.notes.insert({ _id: 1 });
  fs.rmSync(path.join(dir, 'journal-1.jsonl'));
  stopAt(
    a,
    (call, from) => call === 'rename' && from.includes('incoming-'),
    () => b.notes.ids(),
  );
  a.notes.insert({ _id: 2 });
  b.notes.insert({ _id: 3 });
  expect([await onDisk(dir), a.logger.warnings.length, b.logger.warnings]).toEqual([[1, 2, 3], 1, []]);
});

test('shared: a header that cannot be read just now does not make old memory win', async () => {
  const dir = tempDir();
  const a = handle(dir);
  const b = handle(dir);
  a.notes.insert({ _id: 1 });
  a.before = failWith('EIO'); // stands in for a blocked event loop
  for (const _id of [2, 3]) {
    b.notes.insert({ _id });
    await b.db.compact();
  }
  await b.db.close();
  a.before = (call, name) => call === 'open' && name.endsWith('journal-3.jsonl') && failWith('EMFILE')();
  const wrote = await outcome(() => a.notes.insert({ _id: 4 }));
  a.before = undefined;
  await a.db.close();
  expect(await onDisk(dir)).toEqual(wrote === 'ok' ? [1, 2, 3, 4] : [1, 2, 3]);
});

test.each([{}, { encryptionKey: new Uint8Array(32) }])('CRLF and blank lines raise no alarm (%#)', async (key) => {
  const dir = tempDir();
  let db = await openStore(dir, key);
  db.kv.set('a', '\0');
  await db.compact();
  db.kv.set('b', 1);
  await db.close();
  for (const n of dataFiles(dir))
    fs.writeFileSync(
      path.join(dir, n),
      fs.readFileSync(path.join(dir, n), 'latin1').replaceAll('\n', '\r\n\r\n').replace(/\r\n$/, ''),
      'latin1',
    );
  const logger = recordingLogger();
  db = await openStore(dir, { logger, ...key });
  for (const n of dataFiles(dir)) fs.utimesSync(path.join(dir, n), 1, 1);
  db.kv.set('c', '\0');
  await db.close();
  expect(logger.warnings).toEqual([]);
});

test.each([
  [false, 0],
  [false, 60000],
  [true, 0],
  [true, 60000],
])('a rewrite during a compaction (shared %s, history %s)', async (shared, keepHistoryMs) => {
  const dir = tempDir();
  const encryptionKey = new Uint8Array(32);
  const a = handle(dir, { shared, keepHistoryMs, encryptionKey });
  a.notes.insertMany(Array.from({ length: 40 }, (_, _id) => ({ _id, text: 'x'.repeat(50_000) })));
  const compacted = a.db.compact();
  while (!dataFiles(dir).includes('journal-2.jsonl')) await new Promise(setImmediate);
  for (const n of dataFiles(dir)) fs.rmSync(path.join(dir, n));
  a.skippedMs += 300;
  a.notes.insert({ _id: 40 });
  await compacted;
  a.notes.insert({ _id: 41 });
  await a.db.close();
  expect(a.logger.warnings).toHaveLength(1);
  expect((await openStore(dir, { encryptionKey })).collection('notes').ids()).toHaveLength(42);
});

import fs from 'node:fs';
import path from 'node:path';
import { rekey, restore } from '../../../src';
import { nodePlatform } from '../../../src/storage/platform/node-platform';
import { filesIn, openStore, tempDir, thrownBy } from '../../harness/support/stores';
import { closedStore, failWith, linesOf } from '../../harness/support/probe';
import { handle, heardBy, stopAt } from '../../harness/support/handles';

const READ_ONLY = { readOnly: true };
const journalOf = (dir) => path.join(dir, 'journal-1.jsonl');

test.each([1, 3])('a follower that sleeps through %i compactions has every commit', async (count) => {
  const dir = tempDir();
  const writer = handle(dir);
  const followers = [handle(dir), handle(dir, READ_ONLY)];
  const heard = followers.map(heardBy);
  for (const follower of followers) follower.before = failWith('EIO');
  for (let id = 0; id < count; id++) {
    writer.notes.insert({ _id: id });
    await writer.db.compact();
  }
  writer.notes.insert({ _id: 'last' });
  for (const follower of followers) follower.before = undefined;
  const ids = writer.notes.ids();
  expect(followers.map(({ notes }) => notes.ids())).toEqual([ids, ids]);
  for (const events of heard) expect(events).toEqual(ids.map((id) => `insert ${id}`));
});

test('a reader follows a restore', async () => {
  const { dir } = await closedStore(3);
  const reader = handle(dir, READ_ONLY);
  await restore(dir, dir, { at: 1 });
  expect(reader.notes.ids()).toEqual([1]);
  handle(dir).notes.insert({ _id: 'new' });
  expect(reader.notes.ids()).toEqual([1, 'new']);
});

test('after a rekey a reader says WRONG_KEY, and shows nothing stale', async () => {
  const { dir } = await closedStore(1);
  const reader = handle(dir, READ_ONLY);
  await rekey(dir, { to: Buffer.alloc(32, 1) });
  expect(thrownBy(() => reader.notes.ids()).code).toBe('WRONG_KEY');
});

test('a failed append that is cut back is never shown, and the next commit is', () => {
  const dir = tempDir();
  const writer = handle(dir);
  const reader = handle(dir, READ_ONLY);
  const large = (prefix) => [1, 2, 3].map((n) => ({ _id: prefix + n, text: 'x'.repeat(70_000) }));
  let writes = 0;
  let seen;
  stopAt(
    writer,
    (call) => call === 'write' && ++writes === 3,
    () => {
      seen = reader.notes.ids();
      failWith('ENOSPC')();
    },
  );
  expect(thrownBy(() => writer.notes.insertMany(large('a'))).code).toBe('DISK_FULL');
  expect(seen).toEqual([]);
  writer.notes.insertMany(large('b'));
  expect(reader.notes.ids()).toEqual(['b1', 'b2', 'b3']);
});

test('a transaction that is still being written is neither shown nor cut', () => {
  const dir = tempDir();
  const writer = handle(dir);
  const others = [handle(dir), handle(dir, READ_ONLY)];
  const seen = [];
  writer.before = (call) => {
    if (call === 'write') seen.push([...others, handle(dir, READ_ONLY)].map(({ notes }) => notes.count()));
  };
  writer.notes.insertMany([1, 2, 3].map((_id) => ({ _id, text: 'x'.repeat(70_000) })));
  writer.before = undefined;
  expect(seen).toEqual(Array(3).fill([0, 0, 0]));
  expect(others.map(({ notes }) => notes.count())).toEqual([3, 3]);
  expect(Object.keys(filesIn(dir))).toEqual(['journal-1.jsonl']);
});

test('the rest of a line that grows during a read is not taken for a damaged line', async () => {
  const { dir, journal } = await closedStore(2);
  const whole = fs.readFileSync(journal);
  let size = whole.length - linesOf(journal).at(-1).length - 1;
  fs.truncateSync(journal, size);
  const reader = handle(dir, READ_ONLY);
  fs.appendFileSync(journal, whole.subarray(size, size + 10));
  size += 10;
  let reads = 0;
  reader.before = (call) => {
    if (call === 'read' && ++reads === 3) fs.appendFileSync(journal, whole.subarray(size));
  };
  // One read for the bytes and one to find their end. Reading on would take the rest for a line of its own.
  expect(reader.notes.ids()).toEqual([1]);
  expect(reads).toBe(2);
  reader.before = undefined;
  fs.appendFileSync(journal, whole.subarray(size));
  expect(reader.notes.ids()).toEqual([1, 2]);
});

test.each(['read', 'write'])('a torn line that was read ahead hides no later commit from a %s', (next) => {
  const dir = tempDir();
  const writer = handle(dir);
  const follower = handle(dir);
  follower.notes.insert({ _id: 'first' });
  writer.notes.insert({ _id: 'second' });
  stopAt(
    follower,
    (call) => call === 'read',
    () => fs.appendFileSync(journalOf(dir), `{"torn":"${'x'.repeat(500)}`),
  );
  expect(follower.notes.count()).toBe(2);
  writer.notes.insert({ _id: 'acknowledged' });
  // Too soon after its last turn for a look ahead of the next.
  follower.skippedMs -= 60_000;
  if (next === 'write') follower.notes.insert({ _id: 'last' });
  expect(follower.notes.ids()).toContain('acknowledged');
});

test('a commit of the size and date of the long tail that it replaced is not cut', () => {
  const dir = tempDir();
  const coarse = (name) => {
    const stats = nodePlatform.fs.stat(name);
    return stats && Object.assign(stats, { mtimeMs: 0 });
  };
  const writer = handle(dir);
  const follower = handle(dir, {}, { stat: coarse });
  const start = fs.statSync(journalOf(dir)).size;
  writer.notes.insert({ _id: 'acknowledged', text: 'x'.repeat(70_000) });
  const whole = fs.readFileSync(journalOf(dir));
  fs.writeFileSync(journalOf(dir), Buffer.from(whole).fill('x', start));
  expect(follower.notes.ids()).toEqual([]);
  fs.writeFileSync(journalOf(dir), whole);
  follower.notes.insert({ _id: 'last' });
  expect(follower.notes.ids()).toEqual(['acknowledged', 'last']);
});

test('readOnly writes no byte, even beside an unfinished write', async () => {
  const { dir, journal } = await closedStore(2);
  fs.appendFileSync(journal, '{"torn');
  const look = () => [filesIn(dir), fs.readdirSync(dir), fs.statSync(dir).mtimeMs];
  const before = look();
  const db = await openStore(dir, { readOnly: true, logger: { debug() {}, warn() {}, error() {} } });
  expect(db.collection('notes').ids()).toEqual([1, 2]);
  expect(thrownBy(() => db.kv.set('key', 1)).code).toBe('READ_ONLY');
  await db.flush();
  await db.close();
  expect(look()).toEqual(before);
});

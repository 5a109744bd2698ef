import fs from 'node:fs';
import path from 'node:path';
import { tempDir, thrownBy } from '../../harness/support/stores';
import { dataFiles, failWith, until } from '../../harness/support/probe';
import { handle, stopAt } from '../../harness/support/handles';

test('a logger that writes to the store does not cost a transaction its lock', () => {
  const dir = tempDir();
  const logger = { debug() {}, error() {}, warn: () => writer.notes.insert({ _id: 'warned' }) };
  const writer = handle(dir, { logger });
  const other = handle(dir);
  fs.appendFileSync(path.join(dir, 'journal-1.jsonl'), '{"torn');
  writer.db.transaction(() => {
    writer.notes.insert({ _id: 'mine' });
    expect(thrownBy(() => other.notes.insert({ _id: 'theirs' })).code).toBe('LOCKED');
  });
  expect(other.notes.ids()).toEqual(['mine', 'warned']);
});

test('one member compacts at a time, and the others write meanwhile', async () => {
  const dir = tempDir();
  const members = [handle(dir), handle(dir), handle(dir)];
  const writer = handle(dir);
  writer.notes.insertMany(Array.from({ length: 100 }, () => ({ text: 'x'.repeat(5000) })));
  const lock = path.join(dir, 'daybookdb.lock');
  const claims = new Set();
  for (const member of members) {
    member.before = (call, bytes) => {
      if (call !== 'write' || !bytes.includes('"block":')) return;
      claims.add(fs.readdirSync(lock).filter((name) => name.endsWith('.compacting')).length);
      writer.notes.insert({});
    };
  }
  await Promise.all(members.map(({ db }) => db.compact()));
  expect(claims).toEqual(new Set([1]));
  expect(writer.notes.count()).toBeGreaterThan(103);
  expect(dataFiles(dir)).toEqual(['journal-4.jsonl', 'snapshot-4.jsonl']);
  for (const { db } of [...members, handle(dir)]) expect(db.digest()).toBe(writer.db.digest());
});

test.each([1, 3])('the journal stays bounded when %i of three members write in a loop that never yields', (writers) => {
  const dir = tempDir();
  const minBytes = 8192;
  const members = [1, 2, 3].map(() => handle(dir, { compaction: { minBytes } }));
  const sizeOf = (name) => fs.statSync(path.join(dir, name)).size;
  let most = 0;
  for (let n = 0; n < 400; n++) {
    members[n % writers].notes.upsert({ _id: 1, text: `${n}${'x'.repeat(500)}` });
    most = Math.max(
      most,
      dataFiles(dir).reduce((sum, name) => sum + sizeOf(name), 0),
    );
  }
  expect(most).toBeLessThan(minBytes * 5);
  expect(members.map(({ db }) => db.seq)).toEqual([400, 400, 400]);
});

test('a busy writer cannot keep a read from returning by way of a listener that reads', async () => {
  const dir = tempDir();
  const writer = handle(dir);
  const { notes } = handle(dir);
  const heard = [];
  notes.watch(({ id }) => {
    heard.push(id);
    if (id < 4) writer.notes.insert({ _id: id + 1 });
    notes.count();
  });
  writer.notes.insert({ _id: 1 });
  notes.count();
  expect(heard).toEqual([1]);
  await until(() => heard.length === 4);
  expect(heard).toEqual([1, 2, 3, 4]);
});

test('a member that failed to let go of the lock does so at its next look at the journal', () => {
  const dir = tempDir();
  const [first, second] = [handle(dir), handle(dir)];
  stopAt(first, (call, bytes) => call === 'lock write' && String(bytes) === 'i', failWith('EIO'));
  first.notes.insert({ _id: 1 });
  expect(first.before).toBeUndefined();
  first.notes.count();
  second.notes.insert({ _id: 2 });
  expect(first.notes.ids()).toEqual([1, 2]);
});

test('a member that failed to withdraw its claim to compact does so at its next look at the journal', async () => {
  const dir = tempDir();
  const member = handle(dir);
  const isClaim = (name) => name.endsWith('.compacting');
  member.notes.insert({ _id: 1 });
  stopAt(member, (call, name) => call === 'remove' && isClaim(name), failWith('EIO'));
  await member.db.compact();
  expect(member.before).toBeUndefined();
  member.notes.count();
  expect(fs.readdirSync(path.join(dir, 'daybookdb.lock')).filter(isClaim)).toEqual([]);
});

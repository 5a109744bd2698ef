import { z } from 'zod';
import { open, openMemory } from '../../src';
import { openStore, reopen, tempDir, thrownBy } from '../harness/support/stores';

const step = (name) => ({ name, up: (db) => db.kv.update('ran', (ran = '') => ran + name) });
const rename = { name: 'rename', up: (db) => db.collection('users').updateMany({}, { $rename: { nick: 'name' } }) };

test('each migration runs once, in order, also across a compaction that knows of none', async () => {
  let db = await reopen(await openStore(tempDir(), { migrations: [step('b'), step('a')] }));
  await db.compact();
  db = await reopen(db, { migrations: [step('b'), step('a'), step('c')] });
  expect([db.kv.get('ran'), db.seq]).toEqual(['bac', 3]);
});

test('old data is migrated before it meets a new schema', async () => {
  const old = await openStore();
  old.collection('users').insert({ _id: 1, nick: 'a' });
  const db = await reopen(old, { migrations: [rename] });
  const users = db.collection('users', { schema: z.strictObject({ name: z.string().max(2) }) });
  expect(
    users.update(1, (user) => {
      user.name += 'b';
    }),
  ).toEqual({ _id: 1, name: 'ab' });
});

test('one that throws half-way leaves the data whole, frees the lock, and runs again', async () => {
  const dir = tempDir();
  const old = await openStore(dir);
  old.collection('users').insert({ _id: 1, nick: 'a' });
  await old.close();
  const failure = new Error('half-way');
  const up = (db) => {
    rename.up(db);
    throw failure;
  };
  await expect(open(dir, { migrations: [step('a'), { ...rename, up }, step('b')] })).rejects.toBe(failure);
  const db = await openStore(dir, { lockTimeoutMs: 0 });
  expect([db.collection('users').get(1), db.kv.get('ran')]).toEqual([{ _id: 1, nick: 'a' }, 'a']);
  expect((await reopen(db, { migrations: [rename] })).collection('users').get(1)).toEqual({ _id: 1, name: 'a' });
});

test.each([
  ['a repeated name', [step('a'), step('a')], 'INVALID_ARGUMENT'],
  ['no name', [{ up() {} }], 'INVALID_ARGUMENT'],
  ['no up', [{ name: 'a' }], 'INVALID_ARGUMENT'],
  ['an async up', [{ name: 'a', async up() {} }], 'ASYNC_TRANSACTION'],
  ['a returned promise', [{ name: 'a', up: () => Promise.resolve() }], 'ASYNC_TRANSACTION'],
])('%s is refused', (_, migrations, code) => {
  expect(thrownBy(() => openMemory({ migrations })).code).toBe(code);
});

import { expectDurable, refused, withoutChange } from '../../harness/support/checks';
import { runCli } from '../../harness/support/processes';
import { filesIn, openStore, reopen, tempDir } from '../../harness/support/stores';

async function openAccounts() {
  const db = await openStore();
  const users = db.collection('users');
  users.createIndex('name', { unique: true });
  users.insertMany([
    { _id: 'first', name: 'ann', team: 'red' },
    { _id: 'second', name: 'bob', team: 'red' },
  ]);
  return { db, users };
}

test('a unique index over duplicates names the value and two ids, and leaves nothing behind', async () => {
  const { db, users } = await openAccounts();
  users.createIndex('team');
  const [files, indexes] = [filesIn(db.stats().path), users.indexes()];
  const error = refused(db, () => users.createIndex('team', { unique: true }));
  expect(error.code).toBe('DUPLICATE_KEY');
  for (const word of ['red', 'first', 'second']) expect(error.message).toContain(word);
  expect(filesIn(db.stats().path)).toEqual(files);
  users.insert({ team: 'red' });
  expect(users.explain({ team: 'red' })).toEqual({ index: 'team', examined: 3, returned: 3 });
  expect((await expectDurable(db)).collection('users').indexes()).toEqual(indexes);
});

test.each([
  ['insert', (users) => users.insert({ name: 'ann' })],
  ['insertMany', (users) => users.insertMany([{ name: 'cy' }, { name: 'cy' }])],
  ['update', (users) => users.update('second', { name: 'ann' })],
  ['updateMany', (users) => users.updateMany({}, { name: 'cy' })],
  ['replace', (users) => users.replace('second', { name: ['cy', 'ann'] })],
  ['copy', (users) => users.copy('first', 'third')],
])('%s refuses a taken value and changes nothing', async (_call, write) => {
  const { db, users } = await openAccounts();
  expect(refused(db, () => write(users)).code).toBe('DUPLICATE_KEY');
  expect(users.count({ name: 'cy' })).toBe(0);
});

test('a value is free again after a removal of everything or a rollback, and follows a rename', async () => {
  const { db, users } = await openAccounts();
  users.rename('first', 'third');
  expect(users.findOne({ name: 'ann' })._id).toBe('third');
  users.clear();
  const abandon = () => {
    users.insert({ name: 'cy' });
    throw new Error('abandoned');
  };
  expect(() => db.transaction(abandon)).toThrow('abandoned');
  expect(users.insertMany([{ name: 'ann' }, { name: 'cy' }])).toHaveLength(2);
});

test('missing, null and [] are exempt, types differ, and 1 equals 1n', async () => {
  const { db, users } = await openAccounts();
  const names = [undefined, undefined, null, null, [], [], ['x', 'x'], 1, '1', true];
  expect(users.insertMany(names.map((name) => ({ name })))).toHaveLength(names.length);
  expect(refused(db, () => users.insert({ name: 1n })).code).toBe('DUPLICATE_KEY');
});

test('a compound index makes the combination unique, and refuses more combinations than it can check', async () => {
  const db = await openStore();
  const pairs = db.collection('pairs');
  const hundred = Array.from({ length: 100 }, (_, i) => i);
  pairs.createIndex(['a', 'b'], { unique: true });
  pairs.insertMany([{ a: 1, b: 1 }, { a: 1, b: 2 }, { a: 1 }, { a: 1 }]);
  expect(refused(db, () => pairs.insert({ a: 1, b: 2 })).code).toBe('DUPLICATE_KEY');
  expect(refused(db, () => pairs.insert({ a: hundred, b: hundred })).code).toBe('LIMIT_EXCEEDED');
});

test('repeating a definition writes nothing, and dropping it lifts the constraint for good', async () => {
  const { db, users } = await openAccounts();
  expect(withoutChange(db, () => users.createIndex(['name'], { unique: true }))).toBe('name');
  expect([users.dropIndex('name'), users.dropIndex('name')]).toEqual([true, false]);
  users.insert({ name: 'ann' });
  expect((await expectDurable(db)).collection('users').indexes()).toEqual([]);
});

test.each(
  [
    [''],
    [[]],
    [['a', 'a']],
    [{ a: 1 }],
    ['a', { sparse: true }],
    ['a', { expireAfterMs: -1 }],
    [['a', 'b'], { expireAfterMs: 1 }],
  ].map((args) => [args]),
)('createIndex refuses %j', async (args) => {
  const db = await openStore();
  expect(refused(db, () => db.collection('items').createIndex(...args)).code).toBe('INVALID_ARGUMENT');
});

test('indexes, sequences, migrations and empty collections outlive a compaction by the CLI', async () => {
  const dir = tempDir();
  let runs = 0;
  const migrations = [
    {
      name: 'once',
      up: () => {
        runs++;
      },
    },
  ];
  let db = await openStore(dir, { migrations });
  db.collection('users').createIndex('name', { unique: true });
  db.collection('users').insert({ name: 'ann' });
  db.collection('sessions').createIndex('seenAt', { expireAfterMs: 60_000 });
  db.createCollection('empty');
  db.nextSequence('invoice', { start: 100 });
  db = await reopen(db, { migrations });
  const { collections } = db.stats();
  await db.close();
  const files = Object.keys(filesIn(dir));

  expect(await runCli(['compact', dir])).toMatchObject({ code: 0, stderr: '' });

  expect(Object.keys(filesIn(dir)).filter((name) => name.endsWith('.jsonl') && files.includes(name))).toEqual([]);
  db = await openStore(dir, { migrations });
  expect(db.stats().collections).toEqual(collections);
  expect([runs, db.nextSequence('invoice')]).toEqual([1, 101]);
  expect(refused(db, () => db.collection('users').insert({ name: 'ann' })).code).toBe('DUPLICATE_KEY');
  expect(db.collection('sessions').has(db.collection('sessions').insert({ seenAt: new Date(0) }))).toBe(false);
});

import { openMemory } from '../../src';
import { openUsers, refused } from '../harness/support/checks';

let db, users;
beforeEach(async () => {
  ({ db, users } = await openUsers());
});

test.each([
  () => users.clear({ age: 30 }),
  () => users.clear((user) => user.age === 30),
  () => users.removeMany({}, { limit: 1 }),
  () => users.insert({ _id: 1 }, { _id: 2 }),
  () => users.insert({ _id: 1 }, () => undefined),
  () => users.update('ann', { age: 1 }, {}, () => undefined),
  () => users.ids({ age: 30 }),
  () => users.plain.count({}, { limit: 1 }),
  () => db.kv.increment('hits', 1, {}, { ttlMs: 5 }),
  () => db.kv.update('hits', () => 1, { ttlMs: 5 }),
  () => db.kv.keys('a', { limit: 1 }),
  () => db.createCollection('posts', { timestamps: true }),
  () => db.watch(() => undefined, { collection: 'users' }),
  () => db.transaction(() => users.clear(), { readOnly: true }),
])('an argument that would be ignored is refused: %s', (call) => {
  expect(refused(db, call)).toMatchObject({ code: 'INVALID_ARGUMENT', message: expect.stringContaining('but takes') });
});

test('a method can be handed to forEach, and close to a promise', async () => {
  [{ _id: 1 }, { _id: 2 }].forEach(users.insert, users);
  expect(users.ids()).toEqual(['ann', 'bob', 'cy', 1, 2]);
  await Promise.resolve({ done: true }).then(db.close.bind(db));
  expect(() => users.ids()).toThrow('closed');
});

test('a generator, whose body would not run, is refused as a callback', () => {
  function* generator() {
    yield false;
  }
  expect(refused(db, () => users.removeMany(generator)).code).toBe('INVALID_QUERY');
  expect(refused(db, () => db.transaction(generator)).code).toBe('ASYNC_TRANSACTION');
  expect(refused(db, () => users.hook('beforeSave', generator)).code).toBe('INVALID_ARGUMENT');
});

test("a move to another store's collection is refused", () => {
  expect(refused(db, () => users.move('ann', openMemory().collection('old'))).code).toBe('INVALID_ARGUMENT');
});

test('a guarded method keeps its name and length', () => {
  const db = openMemory();
  const methods = [db.transaction, db.kv.set, db.collection('notes').update, db.collection('notes').find];
  expect(methods.map(({ name, length }) => `${name} ${length}`)).toEqual([
    'transaction 1',
    'set 3',
    'update 3',
    'find 2',
  ]);
});

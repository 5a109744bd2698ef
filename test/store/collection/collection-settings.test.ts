import { openMemory } from '../../../src';
import { openStore, reopen, thrownBy } from '../../harness/support/stores';

const using = (options) => openMemory().collection('users', options);

afterEach(() => jest.restoreAllMocks());

test('defaults fill what a new document lacks, upserts included, and are copied', () => {
  const defaults = { xp: 10, tags: [] };
  const users = using({ defaults });
  defaults.tags.push('late');
  users.insert({ _id: 1, xp: null });
  users.update(1, { $push: { tags: 'a' } });
  users.update(2, { $inc: { xp: 1 } }, { upsert: true });
  expect(users.find()).toEqual([
    { _id: 1, xp: null, tags: ['a'] },
    { _id: 2, xp: 11, tags: [] },
  ]);
  expect(users.replace(2, {})).toEqual({ _id: 2 });
});

test('a defaults function runs for each insert', () => {
  let n = 0;
  const users = using({ defaults: () => ({ n: ++n }) });
  users.insertMany([{}, {}]);
  expect(users.distinct('n')).toEqual([1, 2]);
});

test('updatedAt moves only with a change, and createdAt survives a replace', () => {
  const clock = jest.spyOn(Date, 'now').mockReturnValue(1);
  const users = using({ timestamps: true });
  users.insert({ _id: 1, a: 1 });
  clock.mockReturnValue(2);
  expect(users.update(1, { a: 1 }).updatedAt).toEqual(new Date(1));
  expect(users.replace(1, { a: 1 }).updatedAt).toEqual(new Date(1));
  expect(users.replace(1, { b: 1 })).toEqual({ _id: 1, b: 1, createdAt: new Date(1), updatedAt: new Date(2) });
});

test('ids are random, UUIDs, or a function of the document', () => {
  expect(using({ ids: 'nanoid' }).insert({})).toMatch(/^[0-9A-Za-z]{21}$/);
  expect(using({ ids: 'uuid' }).insert({})).toMatch(/^[0-9a-f-]{36}$/);
  const users = using({ ids: (user) => user.email });
  users.upsert({ email: 'a@b.example', a: 1 });
  users.upsert({ email: 'a@b.example', b: 2 });
  expect(users.find()).toEqual([{ _id: 'a@b.example', email: 'a@b.example', a: 1, b: 2 }]);
  expect(thrownBy(() => users.insert({})).code).toBe('INVALID_DOCUMENT');
});

test('an incrementing id is not used again after a removal, a compaction and a reopen', async () => {
  const db = await openStore();
  const users = db.collection('users', { ids: 'increment' });
  expect(users.insertMany([{}, { _id: 7 }, {}])).toEqual([1, 7, 8]);
  users.clear();
  await db.compact();
  expect((await reopen(db)).collection('users', { ids: 'increment' }).insert({})).toBe(9);
});

test('hydrate maps whole results only, and one that throws undoes the write', () => {
  const users = using({ hydrate: (user) => user.name.toUpperCase() });
  users.insert({ _id: 1, name: 'a' });
  expect([users.get(1), ...users.find(), ...users.iterate(), users.update(1, { name: 'b' })].join('')).toBe('AAAB');
  expect(() => users.update(1, { name: 5 })).toThrow('toUpperCase');
  expect(users.get(1, { select: ['name'] })).toEqual({ _id: 1, name: 'b' });
});

test('options hold for every handle until replaced, or removed by null', () => {
  const db = openMemory();
  const users = db.collection('users');
  db.collection('users', { defaults: { a: 1 }, ids: 'increment' });
  db.collection('users', { defaults: { b: 1 } });
  expect(users.get(users.insert({}))).toEqual({ _id: 1, b: 1 });
  db.collection('users', { schema: () => false, timestamps: true, hydrate: () => 0 });
  db.collection('users', { schema: null, timestamps: null, hydrate: null, defaults: null, ids: null });
  expect(users.get(users.insert({}))).toEqual({ _id: expect.any(String) });
});

test.each([{ shema: null }, { schema: {} }, { ids: 'x' }, { defaults: { _id: 1 } }, { hydrate: class {} }])(
  'a bad option is refused along with the good ones beside it: %p',
  (bad) => {
    const db = openMemory();
    expect(thrownBy(() => db.collection('a', { timestamps: true, ...bad })).code).toBe('INVALID_ARGUMENT');
    expect(db.collection('a').update(1, {}, { upsert: true })).toEqual({ _id: 1 });
  },
);

test('plain reads documents as they are stored, joined ones too', () => {
  const db = openMemory();
  const notes = db.collection('notes', { hydrate: (note) => ({ shown: note._id }) });
  notes.insert({ _id: 1, text: 'a' });
  const stored = { _id: 1, text: 'a' };
  expect([notes.get(1), notes.plain.get(1), ...notes.plain.search('a')]).toEqual([{ shown: 1 }, stored, stored]);
  const join = { self: { from: 'notes', localField: '_id', foreignField: '_id' } };
  expect(notes.plain.find({}, { join })).toEqual([{ ...stored, self: [stored] }]);
});

import { openMemory } from '../../src';
import { expectDurable, openUsers, refused, withoutChange } from '../harness/support/checks';

const ids = (documents) => Array.from(documents, ({ _id }) => _id);

test('findOne gives the first document in order, or undefined', async () => {
  const { users } = await openUsers();
  expect(users.findOne({ tags: 'b' })._id).toBe('ann');
  expect(users.findOne({ tags: 'b' }, { sort: { age: 1 } })._id).toBe('bob');
  expect(users.findOne({ tags: 'z' })).toBeUndefined();
});

test('iterate tests only as many documents as are asked for', async () => {
  const { users } = await openUsers();
  let calls = 0;
  const [first] = users.iterate(() => ++calls);
  expect([first._id, calls]).toEqual(['ann', 1]);
});

test('iterate yields the documents as they were at the call, whatever is written meanwhile', async () => {
  const { users } = await openUsers();
  const seen = [];
  for (const { _id } of users.iterate()) {
    if (seen.push(_id) > 5) break;
    users.insert({});
    users.remove('bob');
  }
  expect(seen).toEqual(['ann', 'bob', 'cy']);
});

test('updateOne and removeOne take the first document in order', async () => {
  const { db, users } = await openUsers();
  expect(users.updateOne({ tags: 'b' }, { $inc: { age: 1 } }, { sort: { age: 1 } })).toMatchObject({ age: 26 });
  expect(users.removeOne({ tags: 'b' }, { sort: { age: -1 } })._id).toBe('ann');
  expect(withoutChange(db, () => [users.updateOne({ age: 1 }, { age: 2 }), users.removeOne({ age: 1 })])).toEqual([
    undefined,
    undefined,
  ]);
  await expectDurable(db);
});

test('an upsert starts from the equalities of its filter', async () => {
  const { users } = await openUsers();
  const filter = { _id: 'di', 'home.city': 'Rome', age: { $gt: 1 } };
  expect(users.updateOne(filter, { $inc: { n: 1 } }, { upsert: true })).toEqual({
    _id: 'di',
    home: { city: 'Rome' },
    n: 1,
  });
});

test('updateMany counts matches, and changes all or none', async () => {
  const { db, users } = await openUsers();
  expect(refused(db, () => users.updateMany({}, { $inc: { age: 1 } })).code).toBe('INVALID_UPDATE');
  expect(users.updateMany({ tags: 'b' }, { age: 30 })).toBe(2);
  expect(users.count({ age: 30 })).toBe(2);
});

test.each(['updateOne', 'updateMany', 'removeOne'])('%s refuses a missing filter', async (call) => {
  const { db, users } = await openUsers();
  expect(refused(db, () => users[call](undefined, {})).code).toBe('INVALID_QUERY');
});

test('patches return the new document and survive a restart', async () => {
  const { db, users } = await openUsers();
  expect(users.mergePatch('ann', { home: { zip: null } }).home).toEqual({ city: 'Oslo' });
  expect(users.jsonPatch('ann', [{ op: 'move', from: '/tags/0', path: '/tag' }])).toMatchObject({
    tags: ['b'],
    tag: 'a',
  });
  await expectDurable(db);
});

test.each([
  [
    'jsonPatch',
    'ann',
    [
      { op: 'remove', path: '/age' },
      { op: 'test', path: '/home', value: 1 },
    ],
    'INVALID_UPDATE',
  ],
  ['jsonPatch', 'ann', [{ op: 'replace', path: '', value: 1 }], 'INVALID_UPDATE'],
  ['jsonPatch', 'ann', [{ op: 'replace', path: '/_id', value: 'x' }], 'INVALID_UPDATE'],
  ['mergePatch', 'ann', [1], 'INVALID_UPDATE'],
  ['mergePatch', 'nobody', {}, 'NOT_FOUND'],
])('%s of %s with %j changes nothing', async (call, id, patch, code) => {
  const { db, users } = await openUsers();
  expect(refused(db, () => users[call](id, patch)).code).toBe(code);
});

test('join attaches many documents or one', async () => {
  const { db, users } = await openUsers();
  db.collection('posts').insertMany([
    { _id: 1, by: 'ann' },
    { _id: 2, by: ['ann', 'bob'], draft: true },
  ]);
  const on = { from: 'posts', localField: '_id', foreignField: 'by' };
  const found = users.find({}, { join: { posts: on, draft: { ...on, where: { draft: true }, one: true } } });
  expect(found.map(({ posts, draft }) => [ids(posts), draft?._id])).toEqual([
    [[1, 2], 2],
    [[2], 2],
    [[], undefined],
  ]);
});

test('join tests each foreign document once at most', () => {
  const db = openMemory();
  const rows = Array.from({ length: 500 }, (_, key) => ({ key }));
  for (const name of ['left', 'right']) db.collection(name).insertMany(rows);
  let calls = 0;
  const join = { others: { from: 'right', localField: 'key', foreignField: 'key', where: () => ++calls } };
  expect(
    db
      .collection('left')
      .find({}, { join })
      .map(({ others }) => others[0].key),
  ).toEqual(rows.map(({ key }) => key));
  expect(calls).toBeLessThanOrEqual(rows.length);
});

test('distinct lists the items of arrays once each', async () => {
  const { users } = await openUsers();
  expect(users.distinct('tags')).toEqual(['a', 'b']);
  expect(users.distinct('tags', { age: 25 })).toEqual(['b']);
});

test('aggregate computes each group', () => {
  const sales = openMemory().collection('sales');
  sales.insertMany([
    { to: 'a', n: 1 },
    { to: 'b', n: 5 },
    { to: 'a', n: 3 },
    { to: 'a', n: null },
    { to: 'c', n: 1 },
  ]);
  const compute = {
    count: { $count: true },
    sum: { $sum: 'n' },
    mean: { $avg: 'n' },
    low: { $min: 'n' },
    high: { $max: 'n' },
  };
  expect(sales.aggregate({ where: { to: { $ne: 'c' } }, groupBy: 'to', compute })).toEqual([
    { key: 'a', count: 3, sum: 4, mean: 2, low: 1, high: 3 },
    { key: 'b', count: 1, sum: 5, mean: 5, low: 5, high: 5 },
  ]);
});

test('search finds literal text in nested values, blind to case and accents', () => {
  const notes = openMemory().collection('notes');
  notes.insertMany([
    { _id: 1, a: [{ b: 'Café' }] },
    { _id: 2, title: 'cafe' },
    { _id: 3, cafe: 'tea' },
  ]);
  expect(ids(notes.search('CAFE'))).toEqual([1, 2]);
  expect(ids(notes.search('cafe', { fields: ['title'] }))).toEqual([2]);
  expect(ids(notes.search('Caf', { caseSensitive: true }))).toEqual([1]);
  expect(ids(notes.search('cafe', { limit: 1 }))).toEqual([1]);
  expect(notes.search('c.fe')).toEqual([]);
});

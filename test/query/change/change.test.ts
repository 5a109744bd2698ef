import { openMemory } from '../../../src';
import { openUsers, refused } from '../../harness/support/checks';
import { show } from '../../harness/support/oracles';

test.each([
  ['fields merge at the top level', { a: { x: 1 }, b: 1 }, { a: { y: 2 }, b: undefined }, { a: { y: 2 }, b: 1 }],
  ['$set makes missing objects', {}, { $set: { 'a.b': 1 } }, { a: { b: 1 } }],
  ['$set pads an array with null', { a: [] }, { $set: { 'a.1': 1 } }, { a: [null, 1] }],
  ['$unset leaves null in an array', { a: [1, 2], b: 1 }, { $unset: { 'a.0': 1, b: 1, 'c.d': 1 } }, { a: [null, 2] }],
  ['$inc and $mul count a missing field as 0', {}, { $inc: { a: 2 }, $mul: { b: 2 } }, { a: 2, b: 0 }],
  ['$inc keeps a BigInt exact', { a: 2n ** 64n }, { $inc: { a: 1 } }, { a: 2n ** 64n + 1n }],
  ['$min puts NaN below numbers', { a: 1, b: 1 }, { $min: { a: NaN, b: 2 } }, { a: NaN, b: 1 }],
  ['$max compares dates', { a: new Date(1) }, { $max: { a: new Date(2) } }, { a: new Date(2) }],
  ['$rename moves a field', { a: 1 }, { $rename: { a: 'b.c', d: 'e' } }, { b: { c: 1 } }],
  ['$setOnInsert leaves an existing document alone', { a: 1 }, { $setOnInsert: { a: 2 } }, { a: 1 }],
  ['$push adds an array as one item', { a: [1] }, { $push: { a: [2] } }, { a: [1, [2]] }],
  ['$push inserts at $position', { a: [1, 3] }, { $push: { a: { $each: [2], $position: -1 } } }, { a: [1, 2, 3] }],
  [
    '$push sorts, then slices, also a new array',
    {},
    { $push: { a: { $each: [1, 3, 2], $slice: 2, $sort: -1 } } },
    { a: [3, 2] },
  ],
  ['$addToSet keeps old repeats', { a: [1, 1] }, { $addToSet: { a: { $each: [1n, 2, 2] } } }, { a: [1, 1, 2] }],
  ['$addToSet makes an array without repeats', {}, { $addToSet: { a: { $each: [1, 1] } } }, { a: [1] }],
  ['$addToSet compares bytes', { a: [Buffer.of(1)] }, { $addToSet: { a: Buffer.of(1) } }, { a: [Buffer.of(1)] }],
  ['$pop takes from either end', { a: [1, 2], b: [1, 2] }, { $pop: { a: 1, b: -1 } }, { a: [1], b: [2] }],
  ['$pull takes a filter', { a: [{ x: 1, y: 1 }, { x: 2 }] }, { $pull: { a: { x: 1 } } }, { a: [{ x: 2 }] }],
  ['$[] reaches every item', { a: [[1], [2]] }, { $inc: { 'a.$[].$[]': 1 } }, { a: [[2], [3]] }],
  [
    'a function edits its copy',
    { a: 1 },
    (document) => {
      document.b = {};
      return document.b;
    },
    { a: 1, b: {} },
  ],
  ['a function may return a new document', { a: 1 }, ({ _id }) => ({ _id, b: 1 }), { b: 1 }],
])('%s', (_name, before, change, after) => {
  const collection = openMemory().collection('values');
  collection.insert({ _id: 1, ...before });
  collection.update(1, change);
  expect(show(collection.get(1))).toBe(show({ _id: 1, ...after }));
});

test('$setOnInsert applies when an upsert inserts', () => {
  const collection = openMemory().collection('values');
  expect(collection.update(1, { $setOnInsert: { a: 2 } }, { upsert: true })).toEqual({ _id: 1, a: 2 });
});

test.each(
  [
    { $set: { age: 1 }, $inc: { 'home.city': 1 } },
    { $inc: { age: '1' } },
    { $inc: { age: NaN } },
    { $inc: { age: undefined } },
    { $bit: { age: 1 } },
    { $set: { age: 1 }, name: 'Ann' },
    { $set: { home: {} }, $inc: { 'home.zip': 1 } },
    { $set: { 'age.years': 1 } },
    { $set: { 'tags.$': 1 } },
    { $set: { 'tags.$[i]': 1 } },
    { $set: { _id: 'other' } },
    { $unset: { _id: 1 } },
    { $rename: { _id: 'name' } },
    { $push: { age: 1 } },
    { $push: { tags: { $slice: 1 } } },
    { $pop: { tags: 2 } },
    { $rename: { 'tags.0': 'first' } },
    { 'home.city': 'Bergen' },
  ].map((change) => [show(change), change]),
)('the change %s is refused and changes nothing', async (_name, change) => {
  const { db, users } = await openUsers();
  expect(refused(db, () => users.update('ann', change)).code).toBe('INVALID_UPDATE');
});

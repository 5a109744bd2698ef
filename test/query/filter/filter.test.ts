import { openMemory } from '../../../src';
import { openUsers, refused } from '../../harness/support/checks';
import { show } from '../../harness/support/oracles';

const MISSING = undefined;
const bytes = (...items) => Buffer.from(items);

// A behaviour, a filter, values of the field `a` that match it, and values that do not.
test.each([
  ['equality never converts a type', { a: 1 }, [1, 1n, [2, 1]], ['1', true, [[1]], MISSING]],
  [
    'an array equals a field or an item',
    { a: [1, 2] },
    [
      [1, 2],
      [[1, 2], 3],
    ],
    [
      [2, 1],
      [1, 2, 3],
    ],
  ],
  ['objects are equal in any order of keys', { a: { x: 1, y: 2 } }, [{ y: 2, x: 1 }], [{ x: 1 }]],
  ['$eq takes operators as data', { a: { $eq: { $gt: 1 } } }, [{ $gt: 1 }], [2]],
  ['null matches a missing field', { a: null }, [null, MISSING, [null]], [0, '', []]],
  ['$ne speaks of every item', { a: { $ne: 1 } }, [2, MISSING, []], [1, [1, 2]]],
  ['$gt stays within a type', { a: { $gt: 1 } }, [2, 2n, Infinity, [0, 2]], [1, '2', NaN, new Date(5)]],
  ['$lt passes over null and NaN', { a: { $lt: 1 } }, [0, -Infinity], [1, null, NaN, MISSING]],
  ['two bounds may hold for different items', { a: { $gte: 2, $lte: 3 } }, [2, 3, [1, 4]], [1, 4]],
  ['$gte: null matches a missing field', { a: { $gte: null } }, [null, MISSING], [0]],
  ['NaN equals itself', { a: NaN }, [NaN], [0, null]],
  ['a BigInt compares exactly', { a: { $gt: 2 ** 53 } }, [2n ** 53n + 1n], [2n ** 53n]],
  ['dates compare by time', { a: { $gte: new Date(5) } }, [new Date(5)], [new Date(4), 6, '2020']],
  ['bytes compare by content', { a: new Uint8Array([1, 2]) }, [bytes(1, 2)], [bytes(1), [1, 2]]],
  ['strings compare by UTF-16 code unit', { a: { $lt: '\uffff' } }, ['😀'], ['\uffff']],
  ['$in takes values and patterns', { a: { $in: [1n, null, /^x/, NaN] } }, [1, MISSING, ['xy'], NaN], ['1']],
  ['$nin is the opposite of $in', { a: { $nin: [1, new Date(0)] } }, [0, MISSING], [[1, 2], new Date(0)]],
  ['$exists counts null', { a: { $exists: true } }, [null, []], [MISSING]],
  ['$type takes names and numbers', { a: { $type: ['long', 5, 'date'] } }, [1n, bytes(1), new Date(0)], [1]],
  ['$type tells int from double by value', { a: { $type: 'int' } }, [1], [1.5, 2 ** 31]],
  ['a global RegExp keeps no position', { a: /x/g }, ['x', 'x', 'x'], ['y', 1]],
  ['$options applies to $regex', { a: { $regex: '^a b # c', $options: 'ix' } }, ['AB'], ['a b']],
  [
    '$mod cuts fractions and takes only numbers',
    { a: { $mod: [2, 0] } },
    [4, 4.5, 4n],
    [3, '', '4', null, new Date(0)],
  ],
  ['$size counts the outer array', { a: { $size: 2 } }, [[1, 2]], [[[1, 2]], 'ab']],
  ['$all needs every value', { a: { $all: [1, 2] } }, [[2, 3, 1]], [[1], 1]],
  ['$all: [null] matches a missing field', { a: { $all: [null] } }, [MISSING, [null]], [[]]],
  [
    '$elemMatch needs one item to pass all tests',
    { a: { $elemMatch: { $gt: 1, $lt: 4 } } },
    [[0, 2]],
    [[1, 4], 2, [[2]]],
  ],
  ['$elemMatch on fields passes over scalars', { a: { $elemMatch: { x: null } } }, [[{}]], [[null], [2]]],
  ['$not matches a missing field', { a: { $not: { $gt: 1 } } }, [1, 'x', MISSING], [2]],
  ['$and, $or and $nor nest', { $and: [{ $or: [{ a: 1 }, { a: 2 }] }, { $nor: [{ a: 3 }] }] }, [1, 2], [[1, 3], 4]],
  ['a pattern skips an array within an array', { a: /x/ }, [['x']], [[['x']]]],
  ['a path skips items that are not objects', { 'a.x': null }, [[{}], 1], [[], [1], [[null]]]],
  ['a position applies within each object', { 'a.x.0': { $exists: true } }, [[{ x: [1] }]], [[{ x: 1 }], [{ x: [] }]]],
  ['a position that holds an array matches its items', { 'a.0': 5 }, [[5], [[5]], { 0: 5 }], [[1, 5]]],
  ['an escaped dot is part of the key', { 'a.x\\.y': 1 }, [{ 'x.y': 1 }], [{ x: { y: 1 } }]],
  ['inherited names are not fields', { 'a.constructor': { $exists: true } }, [{ constructor: 1 }], [{}]],
  ['a predicate decides for itself', ({ a }) => a % 2, [1], [2]],
])('%s', (_name, filter, matching, others) => {
  const collection = openMemory().collection('values');
  collection.insertMany([...matching, ...others].map((a) => ({ a })));
  expect(collection.find(filter).map(({ a }) => show(a))).toEqual(matching.map(show));
});

test.each(
  [
    undefined,
    null,
    'ann',
    { age: { $near: 1 } },
    { $where: 'true' },
    { age: undefined },
    { age: { $ne: undefined } },
    { age: { $nin: [undefined] } },
    { home: { city: undefined } },
    { $or: [{ age: undefined }] },
    { $or: [] },
    { age: { $gt: 1, city: 2 } },
    { age: { $in: 1 } },
    { age: { $mod: [0, 1] } },
    { age: { $type: 'text' } },
    { age: { $not: 1 } },
    { age: { $exists: 'no' } },
    { tags: { $size: -1 } },
    { tags: { $regex: '(' } },
    { tags: { $options: 'i' } },
    async () => false,
  ].map((filter) => [show(filter), filter]),
)('the filter %s is refused and removes nothing', async (_name, filter) => {
  const { db, users } = await openUsers();
  expect(refused(db, () => users.removeMany(filter)).code).toBe('INVALID_QUERY');
});

import { openMemory } from '../../src';
import { thrownBy } from '../harness/support/stores';
import { show } from '../harness/support/oracles';

function collectionOf(values) {
  const collection = openMemory().collection('values');
  collection.insertMany(values.map((a, _id) => ({ _id, a })));
  return collection;
}

const sorted = (values, options) =>
  collectionOf(values)
    .find({}, options)
    .map(({ a }) => a);

test('mixed types sort as in MongoDB', () => {
  const order = [[], null, NaN, -Infinity, 1n, 1.5, '', 'B', 'a', {}, Buffer.of(9), false, true, new Date(0)];
  expect(show(sorted(order.toReversed(), { sort: { a: 1 } }))).toBe(show(order));
});

test('an array sorts by its least item going up, and by its greatest going down', () => {
  expect(sorted([5, [1, 9]], { sort: { a: 1 } })).toEqual([[1, 9], 5]);
  expect(sorted([5, [1, 9]], { sort: { a: -1 } })).toEqual([[1, 9], 5]);
});

test('ties keep insertion order in both directions, also under a limit', () => {
  const collection = collectionOf(Array.from({ length: 300 }, (_, i) => i % 2));
  const ids = (a) => collection.find({}, { sort: { a }, skip: 1, limit: 2 }).map(({ _id }) => _id);
  expect([ids(1), ids(-1)]).toEqual([
    [2, 4],
    [3, 5],
  ]);
});

test('a comparator gives the order', () => {
  expect(sorted(['ccc', 'a', 'bb'], { sort: (x, y) => x.a.length - y.a.length })).toEqual(['a', 'bb', 'ccc']);
});

test('a collation orders text by language', () => {
  const by = (collation) => sorted(['z', 'ä', 'a10', 'a9'], { sort: { a: 1 }, collation });
  expect(by({ locale: 'de', numeric: true })).toEqual(['ä', 'a9', 'a10', 'z']);
  expect(by({ locale: 'sv' })).toEqual(['a10', 'a9', 'z', 'ä']);
});

test('select keeps the shape of paths, and aliases flatten it', () => {
  const collection = collectionOf([[{ x: 1, y: 2 }, { x: 3 }]]);
  expect(collection.find({}, { select: ['a.x', 'b'] })).toEqual([{ _id: 0, a: [{ x: 1 }, { x: 3 }] }]);
  expect(collection.find({}, { select: { all: 'a.x', first: 'a.0.y' } })).toEqual([{ _id: 0, all: [1, 3], first: 2 }]);
});

test.each([
  [{ sort: { a: 'asc' } }, 'INVALID_QUERY'],
  [{ sort: () => true }, 'INVALID_QUERY'],
  [{ select: { a: 1 } }, 'INVALID_QUERY'],
  [{ limit: -1 }, 'INVALID_ARGUMENT'],
  [{ skip: 1.5 }, 'INVALID_ARGUMENT'],
  [{ order: { a: 1 } }, 'INVALID_ARGUMENT'],
])('the options %p are refused with %s', (options, code) => {
  expect(thrownBy(() => sorted([1, 2], options)).code).toBe(code);
});

import fc from 'fast-check';
import { hashKey } from '../../src/document/canonical';
import { compare, equal } from '../../src/document/compare';
import { exact, storedValue } from '../harness/support/values';

// Ascending; the values in one group are equal.
const GROUPS = [
  [null, undefined],
  [NaN],
  [-Infinity],
  [0, 0n],
  [1, 1n],
  [1.5],
  [2 ** 53, 2n ** 53n],
  [2n ** 53n + 1n],
  [10n ** 400n],
  [Infinity],
  [''],
  ['\0{}'],
  ['1'],
  ['Z'],
  ['a'],
  [{}],
  [{ $date: '1970-01-01T00:00:00.000Z' }],
  [
    { a: 1, b: 2 },
    { b: 2n, a: 1 },
  ],
  [{ b: 0 }],
  [[]],
  [[null]],
  [[NaN], [NaN]],
  [[1], [1n]],
  [[1, 0]],
  [Buffer.from([9]), Buffer.from([9])],
  [Buffer.from([0, 0])],
  [false],
  [true],
  [new Date(0), new Date(0)],
  [new Date(1)],
];

const sign = (a, b) => Math.sign(compare(a, b)) + 0;
const sameKey = (a, b) => new Set([a, b]).size === 1;

test('values sort by type as in MongoDB, and then by content', () => {
  const ranked = GROUPS.flatMap((group, rank) => group.map((value) => ({ value, rank })));
  const wrong = ranked.flatMap((a) =>
    ranked.filter((b) => sign(a.value, b.value) !== Math.sign(a.rank - b.rank)).map((b) => exact([a, b])),
  );
  expect(wrong).toEqual([]);
});

test('compare is a total order that agrees with equal and hashKey', () => {
  const values = [
    ...fc.sample(storedValue, { seed: 5, numRuns: 120 }),
    ...GROUPS.flat().filter((value) => value !== undefined),
  ].sort(compare);
  // A total order is one in which each pair compares as its places in a sorted list do.
  let place = 0;
  const places = values.map((value, i) => (i > 0 && compare(values[i - 1], value) !== 0 ? ++place : place));
  const keys = values.map(hashKey);
  const wrong = [];
  values.forEach((a, i) =>
    values.forEach((b, j) => {
      const order = Math.sign(places[i] - places[j]);
      if (sign(a, b) !== order || equal(a, b) !== (order === 0) || sameKey(keys[i], keys[j]) !== (order === 0))
        wrong.push(exact([a, b]));
    }),
  );
  expect(wrong).toEqual([]);
});

test('a given order of text also holds inside arrays and objects', () => {
  const { compare: compareText } = new Intl.Collator('en');
  expect(compare([{ name: 'a' }], [{ name: 'Z' }])).toBeGreaterThan(0);
  expect(compare([{ name: 'a' }], [{ name: 'Z' }], compareText)).toBeLessThan(0);
});

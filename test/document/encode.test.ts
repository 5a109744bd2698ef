import fc from 'fast-check';
import { copy } from '../../src/document/copy';
import { parse, stringify } from '../../src/document/encode';
import { arrayIndex, formatPath, parsePath } from '../../src/document/path';
import { exact, storedValue, TAGS } from '../harness/support/values';

const RUNS = { seed: 1, numRuns: 700 };

test('any value comes back from one line of UTF-8 with its types and key order, and is left alone', () => {
  fc.assert(
    fc.property(storedValue, (value) => {
      const before = exact(value);
      const text = Buffer.from(stringify(value)).toString();
      expect(text).not.toMatch(/[\r\n]/);
      expect([exact(parse(text)), exact(value)]).toEqual([before, before]);
    }),
    RUNS,
  );
});

test.each(TAGS)('an object shaped like the tag %s stays an object', (tag) => {
  const values = ['1', new Date(0), { [tag]: '1' }, { $literal: { $date: 1n } }].map((inner) => ({ [tag]: inner }));
  expect(exact(parse(stringify(values)))).toBe(exact(values));
});

test('a copy is the same value and shares no object with its source', () => {
  const objectsIn = (value) =>
    typeof value === 'object' && value ? [value, ...Object.values(value).flatMap(objectsIn)] : [];
  fc.assert(
    fc.property(storedValue, (value) => {
      const result = copy(value);
      expect(exact(result)).toBe(exact(value));
      expect(objectsIn(result).filter((object) => objectsIn(value).includes(object))).toEqual([]);
    }),
    RUNS,
  );
});

test('a formatted path parses to the same keys', () => {
  const keys = fc.array(fc.string({ unit: fc.constantFrom('a', '.', '\\') }), { minLength: 1 });
  fc.assert(
    fc.property(keys, (path) => {
      expect(parsePath(formatPath(path))).toEqual(path);
    }),
    RUNS,
  );
});

test('only plain whole numbers name a position in an array', () => {
  expect(['0', '12', '4294967294'].map(arrayIndex)).toEqual([0, 12, 4294967294]);
  for (const key of ['', '01', '-1', '1.5', '1e3', '1 ', 'a', '4294967295']) expect(arrayIndex(key)).toBe(-1);
});

import fc from 'fast-check';
import { applyEdits } from '../../src/document/apply-edits';
import { diff, identical } from '../../src/document/diff';
import { parse, stringify } from '../../src/document/encode';
import { exact, fieldsOf, storedValue } from '../harness/support/values';

function expectExactEdits(before, after) {
  const [source, target] = [exact(before), exact(after)];
  const edits = diff(before, after);
  const text = stringify(edits);
  expect({
    live: exact(applyEdits(before, edits)),
    replayed: exact(applyEdits(before, parse(text))),
    before: exact(before),
    after: exact(after),
    edits: stringify(edits),
    same: [edits.length === 0, identical(before, after)],
  }).toEqual({
    live: target,
    replayed: target,
    before: source,
    after: target,
    edits: text,
    same: Array(2).fill(source === target),
  });
}

const small = fc.constantFrom(0, 1, 1n, { a: 1 }, { a: 2 }, [1]);
const list = fc.array(small, { maxLength: 9 });
const keys = fc.constantFrom('a', 'b', '__proto__', '1', '0');

test.each([
  ['any values', storedValue],
  ['objects with keys in common', fieldsOf(fc.oneof(small, list, fieldsOf(small, keys)), keys)],
  ['lists with items in common', list],
])('edits give exactly the target and leave the source alone: %s', (_, values) => {
  fc.assert(fc.property(values, values, expectExactEdits), { seed: 2, numRuns: 1000 });
});

test('edits follow a list that loses items at one end and gains them at the other', () => {
  fc.assert(
    fc.property(list, list, list, (head, middle, tail) => expectExactEdits([...head, ...middle], [...middle, ...tail])),
    { seed: 3, numRuns: 500 },
  );
  fc.assert(
    fc.property(list, list, list, (head, middle, tail) => expectExactEdits([...middle, ...tail], [...head, ...middle])),
    { seed: 4, numRuns: 500 },
  );
});

const long = Array.from({ length: 1000 }, (_, i) => ({ i }));

test.each([
  ['an append', [...long, 1]],
  ['a prepend', [1, ...long]],
  ['a removal in the middle', long.toSpliced(500, 1)],
  ['changes far apart', long.with(3, { i: -1 }).with(900, { i: -1 })],
  ['a capped append', [...long.slice(1), 1]],
  ['a capped prepend', [1, ...long.slice(0, -1)]],
])('the edits for %s stay small', (_, after) => {
  expect(stringify(diff({ long }, { long: after })).length).toBeLessThan(100);
  expectExactEdits({ long }, { long: after });
});

test.each([[[['a', 'b'], 1]], [[['list', 1], 1]], [[['a'], 0, 0, [1]]], [[['list', 'x'], 1]], [[[]]]])(
  'the edit %j is refused where it does not fit',
  (edit) => {
    expect(() => applyEdits({ a: 1, list: [1] }, [edit])).toThrow(/does not fit/);
  },
);

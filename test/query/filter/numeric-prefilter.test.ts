import fc from 'fast-check';
import { openMemory } from '../../../src';
import { compileFilter } from '../../../src/query/filter/filter';

const number = fc.constantFrom(-Infinity, -1, 0, 1, 1.5, 2, Infinity, NaN);
const operand = fc.oneof({ arbitrary: number, weight: 5 }, fc.constantFrom(1n, '1', null));
const value = fc.oneof(operand, fc.array(operand, { maxLength: 3 }));
const tests = fc.dictionary(fc.constantFrom('$eq', '$ne', '$gt', '$gte', '$lt', '$lte'), operand, { minKeys: 1 });
const fields = fc.record({ a: tests, b: tests }, { requiredKeys: [] });
const filter = fc.oneof(fields, fc.dictionary(fc.constantFrom('$and', '$or', '$nor'), fc.tuple(fields, fields)));

test('a scan that turns numbers away early finds just what the matcher accepts', () => {
  const things = openMemory().collection('things');
  things.insertMany(fc.sample(fc.record({ a: value, b: value }, { requiredKeys: [] }), { seed: 1, numRuns: 200 }));
  const all = things.find();
  fc.assert(
    fc.property(filter, (each) => {
      const expected = all.filter(compileFilter(each).matches);
      expect(things.find(each).map(({ _id }) => _id)).toEqual(expected.map(({ _id }) => _id));
    }),
    { seed: 1, numRuns: 1000 },
  );
});

import fc from 'fast-check';
import { Query } from 'mingo';
import sift from 'sift';
import { openMemory } from '../../../src';
import { date, entry, fields, list, number, operator, sample, scalar, show, text } from '../../harness/support/oracles';

const inner = fields({ x: fc.oneof(scalar, scalar, list(scalar)), y: scalar });
const value = fc.oneof(scalar, list(scalar), inner, list(inner), list(fc.oneof(scalar, inner, list(scalar))));
const documentsOf = (field) => sample(fields({ a: field, b: field }), 100).map((each, _id) => ({ _id, ...each }));
const mixed = documentsOf(value);
// Both oracles turn strings and dates into numbers for $mod, and keep fractions. MongoDB does neither.
const whole = fc.integer({ min: -6, max: 6 });
const wholeNumbers = documentsOf(fc.oneof(whole, list(whole), fields({ x: whole, y: list(whole) })));

const path = fc.constantFrom('a', 'a', 'b', 'b', 'a.x', 'b.y', 'a.0', 'b.1', 'a.0.x', 'a.x.0');
const operand = fc.oneof(scalar, scalar, scalar, list(scalar), inner);
const bound = fc.oneof(number, text, date, fc.boolean(), fc.constant(null));
const pattern = fc.constantFrom(/^a/, /b$/i, /^$/, /\d/);
const range = entry(fc.constantFrom('$gt', '$gte', '$lt', '$lte'), fc.oneof(number, text));
const simple = fc.oneof(range, operator('$eq', scalar), operator('$ne', scalar), operator('$in', list(scalar)));
const clause = entry(path, fc.oneof(scalar, simple));
const logical = (item) => entry(fc.constantFrom('$and', '$or', '$nor'), list(item, 1));
const on = (name, argument) => entry(path, operator(name, argument));

const filters = {
  'a value': entry(path, operand),
  'a RegExp': entry(path, pattern),
  $eq: on('$eq', operand),
  $ne: on('$ne', operand),
  $gt: on('$gt', bound),
  $gte: on('$gte', bound),
  $lt: on('$lt', bound),
  $lte: on('$lte', bound),
  $in: on('$in', list(fc.oneof(operand, operand, pattern))),
  $nin: on('$nin', list(operand)),
  $exists: on('$exists', fc.boolean()),
  $type: on('$type', fc.constantFrom('number', 'string', 'bool', 'array', 'null')),
  $regex: on('$regex', fc.oneof(pattern, fc.constantFrom('^a', 'b'))),
  $options: entry(
    path,
    fc.record(
      { $regex: fc.constantFrom('^A', 'b$'), $options: fc.constantFrom('i', 'm', 'im') },
      { noNullPrototype: true },
    ),
  ),
  $mod: on('$mod', fc.tuple(fc.constantFrom(2, 3, -2), fc.constantFrom(0, 1, -1))),
  $size: on('$size', fc.nat(3)),
  $all: on('$all', fc.array(scalar, { minLength: 1, maxLength: 2 })),
  $elemMatch: on('$elemMatch', fc.oneof(simple, entry(fc.constantFrom('x', 'y'), fc.oneof(scalar, simple)))),
  $not: on('$not', fc.oneof(simple, pattern)),
  $and: operator('$and', list(clause, 1)),
  $or: operator('$or', list(clause, 1)),
  $nor: operator('$nor', list(clause, 1)),
  'nested logic': logical(fc.oneof(clause, logical(clause))),
  'two operators on a field': entry(
    path,
    fc.tuple(range, simple).map(([a, b]) => ({ ...a, ...b })),
  ),
};

/** The filters on one field that a filter is made of. */
function clausesOf(filter) {
  return Object.entries(filter).flatMap(([key, input]) =>
    key.startsWith('$') ? input.flatMap(clausesOf) : [{ [key]: input }],
  );
}

/** Each test in a clause, as its path, operator and operand. */
function testsOf(fieldFilter) {
  const tests = (at, input) => {
    const operators = Object.entries(input ?? {}).filter(([key]) => key.startsWith('$'));
    if (operators.length === 0) return [{ at, op: input instanceof RegExp ? '$regex' : '$eq', given: input }];
    return operators.flatMap(([op, given]) => (op === '$not' ? tests(at, given) : [{ at, op, given }]));
  };
  return tests(...Object.entries(fieldFilter)[0]);
}

/** Where both oracles depart from MongoDB. Each case has an example in filter.test.ts. */
function oraclesErr({ at, op, given }, document) {
  const field = document[at[0]];
  const items = Array.isArray(field) ? field : [];
  const seeksNull = [given].flat().includes(null);
  const hasPattern = [given].flat().some((each) => each instanceof RegExp);
  // They look into an array within an array.
  if (
    items.some(Array.isArray) &&
    (hasPattern || op === '$regex' || op === '$elemMatch' || (seeksNull && /[xy]/.test(at)))
  )
    return true;
  // They take a position from the list of all values that a path gathers.
  if (at === 'a.x.0' && items.length > 0 && (seeksNull || op === '$exists')) return true;
  // They count a missing field as null for equality only.
  if (seeksNull && ['$gte', '$lte', '$all'].includes(op))
    return sift({ [at]: null })(document) || new Query({ [at]: null }).test(document);
  // They let an item that is no object pass for an object without fields.
  if (op !== '$elemMatch' || Object.keys(given)[0].startsWith('$')) return false;
  return (
    sift(given)({}) &&
    sift({ [at]: { $exists: true } })(document) &&
    (at.includes('.') || items.some((item) => item?.constructor !== Object))
  );
}

test.each(Object.keys(filters))('%s selects what mingo and sift select, wherever those agree', (name) => {
  const documents = name === '$mod' ? wholeNumbers : mixed;
  const collection = openMemory().collection('documents');
  collection.insertMany(documents);
  const cases = sample(filters[name], 80);
  const tally = { matched: 0, unmatched: 0 };
  const differences = [];
  for (const filter of cases) {
    const found = new Set(collection.find(filter).map(({ _id }) => _id));
    const tests = clausesOf(filter).flatMap(testsOf);
    // Agreement on the whole is luck when the two disagree on its parts.
    const oracles = [filter, ...clausesOf(filter)].map((each) => ({ mingo: new Query(each), sifted: sift(each) }));
    for (const document of documents) {
      if (oracles.some(({ mingo, sifted }) => mingo.test(document) !== sifted(document))) continue;
      if (tests.some((each) => oraclesErr(each, document))) continue;
      const expected = oracles[0].sifted(document);
      tally[expected ? 'matched' : 'unmatched']++;
      if (found.has(document._id) !== expected) differences.push(show({ filter, document, expected }));
    }
  }
  expect(differences.slice(0, 5)).toEqual([]);
  expect(tally.matched + tally.unmatched).toBeGreaterThan(0.7 * cases.length * documents.length);
  expect(Math.min(tally.matched, tally.unmatched)).toBeGreaterThan(25);
});

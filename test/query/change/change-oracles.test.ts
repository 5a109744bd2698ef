import fc from 'fast-check';
import { find, update } from 'mingo';
import { openMemory } from '../../../src';
import {
  clone,
  entry,
  fields,
  list,
  number,
  operator,
  sample,
  scalar,
  show,
  text,
} from '../../harness/support/oracles';

// Fields hold the types that their operators need, since mingo passes over a mismatch that MongoDB refuses.
const row = fc.record({ k: number, t: text }, { noNullPrototype: true });
const document = fc
  .tuple(
    fields({ n: number, any: scalar, tags: list(scalar), o: fields({ n: number, tags: list(scalar) }) }),
    list(number, 1),
    list(row, 1),
  )
  .map(([optional, numbers, rows]) => ({ _id: 1, ...optional, numbers, rows }));

const value = fc.oneof(scalar, list(scalar), row);
const numeric = fc.constantFrom('n', 'o.n', 'fresh.n', 'numbers.0', 'numbers.$[]', 'rows.0.k', 'rows.$[].k');
const anywhere = fc.oneof(numeric, fc.constantFrom('any', 'o', 'tags'));
const array = fc.constantFrom('tags', 'o.tags', 'numbers');
const range = entry(fc.constantFrom('$gt', '$lte', '$ne'), number);
const direction = fc.constantFrom(1, -1);
const on = (name, path, operand) => operator(name, entry(path, operand));
const each = (items, modifiers) =>
  fc.tuple(list(items), fields(modifiers)).map(([$each, rest]) => ({ $each, ...rest }));
const offset = fc.integer({ min: -4, max: 4 });

const changes = {
  $set: on('$set', anywhere, value),
  $unset: on('$unset', anywhere, fc.constant('')),
  $inc: on('$inc', numeric, number),
  $mul: on('$mul', numeric, number),
  $min: on('$min', fc.oneof(numeric, fc.constant('any')), scalar),
  $max: on('$max', fc.oneof(numeric, fc.constant('any')), scalar),
  $rename: on('$rename', fc.constantFrom('n', 'o.n', 'tags'), fc.constantFrom('any', 'o.m', 'fresh.n')),
  $push: on('$push', array, value),
  '$push with $position and $slice': on('$push', array, each(scalar, { $position: offset, $slice: offset })),
  '$push with $sort': fc.oneof(
    on('$push', fc.constant('numbers'), each(number, { $sort: direction, $slice: offset })),
    on('$push', fc.constant('rows'), each(row, { $sort: entry(fc.constantFrom('k', 't'), direction) })),
  ),
  $addToSet: on('$addToSet', array, fc.oneof(value, each(scalar, {}))),
  $pop: on('$pop', array, direction),
  $pull: fc.oneof(
    on('$pull', array, fc.oneof(scalar, range, operator('$in', list(scalar)))),
    on('$pull', fc.constant('rows'), entry(fc.constant('k'), fc.oneof(number, range))),
  ),
  'several operators': fc
    .tuple(on('$inc', numeric, number), on('$set', fc.constant('any'), value), on('$push', fc.constant('tags'), value))
    .map((parts) => Object.assign({}, ...parts)),
};

const filtered = fc.oneof(
  fc.tuple(on('$inc', fc.constant('numbers.$[i]'), number), entry(fc.constant('i'), range)),
  fc.tuple(on('$set', fc.constant('rows.$[i].t'), value), entry(fc.constant('i.k'), range)),
);

/** Where mingo departs from MongoDB. Each case has an example in change.test.ts. */
function mingoErrs(before, { $push = {}, $addToSet = {} }) {
  const at = (path) => path.split('.').reduce((parent, key) => parent?.[key], before);
  const repeats = (items = []) => new Set(items.map(show)).size < items.length;
  return (
    Object.entries($push).some(([path, operand]) => at(path) === undefined && operand?.$slice !== undefined) ||
    Object.entries($addToSet).some(([path, operand]) => repeats(at(path) ?? operand?.$each))
  );
}

function compareWithMingo(cases) {
  const collection = openMemory().collection('documents');
  const differences = [];
  let changed = 0;
  for (const [before, [change, itemFilter]] of sample(fc.tuple(document, cases), 300)) {
    if (mingoErrs(before, change)) continue;
    const arrayFilters = itemFilter && [itemFilter];
    const expected = clone(before);
    update(expected, clone(change), arrayFilters);
    collection.replace(1, before, { upsert: true });
    const actual = collection.update(1, change, { arrayFilters });
    if (show(actual) !== show(before)) changed++;
    if (show(actual) !== show(expected)) differences.push(show({ before, change, actual, expected }));
  }
  return { differences: differences.slice(0, 5), changed };
}

test.each(Object.keys(changes))('%s gives the document that mingo gives', (name) => {
  const { differences, changed } = compareWithMingo(fc.tuple(changes[name]));
  expect(differences).toEqual([]);
  expect(changed).toBeGreaterThan(50);
});

test('$[name] changes the items that mingo changes', () => {
  const { differences, changed } = compareWithMingo(filtered);
  expect(differences).toEqual([]);
  expect(changed).toBeGreaterThan(50);
});

test('sort, skip and limit give the order that mingo gives, across types and among ties', () => {
  const shape = fc.record(
    { a: scalar, b: scalar, o: fc.record({ x: scalar }, { noNullPrototype: true }) },
    { noNullPrototype: true },
  );
  const documents = sample(shape, 150).map((each, _id) => ({ _id, ...each }));
  const collection = openMemory().collection('documents');
  collection.insertMany(documents);
  const order = list(fc.tuple(fc.constantFrom('a', 'b', 'o.x'), direction), 1).map(Object.fromEntries);
  for (const [sort, skip, limit] of sample(fc.tuple(order, fc.nat(20), fc.integer({ min: 1, max: 150 })), 100)) {
    const ids = (found) => ({ sort, ids: found.map(({ _id }) => _id).join() });
    const expected = find(documents, {}).sort(sort).skip(skip).limit(limit).all();
    expect(ids(collection.find({}, { sort, skip, limit }))).toEqual(ids(expected));
  }
});

import fc from 'fast-check';
import { update } from 'mingo';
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

const CASES = Number(process.env.UPDATE_CASES ?? 600);

// Fields hold the types that their operators need. Mingo passes over a mismatch, where MongoDB's manual says of $inc,
// $mul, $push, $addToSet and $pop that they fail.
const record = (shape) => fc.record(shape, { noNullPrototype: true });
const part = record({ q: number, t: text });
const row = fc
  .tuple(record({ k: number, t: text, ns: list(number), parts: list(part) }), fields({ m: number }))
  .map(([required, optional]) => ({ ...required, ...optional }));
const document = record({ _id: fc.constant(1), n: number, numbers: list(number, 1), rows: list(row, 1) });

const join = (...parts) => fc.tuple(...parts).map((keys) => keys.join('.'));
const of = fc.constantFrom;
const aRow = of('rows.$[]', 'rows.$[r]', 'rows.$[r]', 'rows.$[s]', 'rows.0');
const numeric = fc.oneof(
  of('n', 'numbers.0', 'numbers.$[]', 'numbers.$[i]', 'numbers.$[j]'),
  join(aRow, of('k', 'm')),
  join(aRow, of('k', 'ns.$[]', 'ns.$[i]', 'parts.$[].q', 'parts.$[p].q')),
);
const array = fc.oneof(of('numbers'), join(aRow, of('ns')), join(aRow, of('ns')));
const anywhere = fc.oneof(numeric, join(aRow, of('t', 'parts', 'parts.$[p]', 'parts.$[p].t')), of('rows.$[s]'));
const range = entry(of('$gt', '$lte', '$ne'), number);
const operation = fc.oneof(
  fc.tuple(of('$set'), anywhere, scalar),
  fc.tuple(of('$unset'), anywhere, of('')),
  fc.tuple(of('$inc', '$mul', '$min', '$max'), numeric, number),
  fc.tuple(of('$inc', '$mul', '$min', '$max'), numeric, number),
  fc.oneof(
    fc.tuple(of('$push', '$addToSet'), array, number),
    fc.tuple(of('$pop'), array, of(1, -1)),
    fc.tuple(of('$pull'), array, fc.oneof(number, range)),
  ),
);
const rowFilter = (name) =>
  fc.oneof(
    entry(of(`${name}.k`, `${name}.m`, `${name}.ns`, `${name}.parts.q`), fc.oneof(range, range, number)),
    entry(of(`${name}.t`), operator('$in', list(text, 1))),
    record({ [`${name}.k`]: range, [`${name}.t`]: operator('$ne', text) }),
  );
const itemFilters = record({
  r: rowFilter('r'),
  s: rowFilter('s'),
  p: entry(of('p.q'), range),
  i: entry(of('i'), range),
  j: entry(of('j'), fc.oneof(range, number)),
});
const at = (root, keys) => keys.reduce((parent, key) => parent?.[key], root);
const overlap = (a, b) => a.every((key, depth) => depth >= b.length || key === b[depth]);
const somePair = (items, holds) => items.some((a, i) => items.slice(0, i).some((b) => holds(a, b)));

// MongoDB refuses paths that overlap as written, whatever the document holds (update_object_node.cpp).
const comparator = ([, a], [, b]) => overlap(a.split('.'), b.split('.'));
const operations = fc.uniqueArray(operation, { minLength: 2, maxLength: 4, comparator });

function argumentsOf(steps, filters) {
  const change = {};
  for (const [op, path, operand] of steps) change[op] = { ...change[op], [path]: operand };
  const used = Object.keys(filters).filter((name) => steps.some(([, path]) => path.includes(`$[${name}]`)));
  return { change, arrayFilters: used.map((name) => filters[name]) };
}

function byMingo(before, steps, filters) {
  const { change, arrayFilters } = clone(argumentsOf(steps, filters));
  const after = clone(before);
  update(after, change, arrayFilters);
  return after;
}

/** The places that mingo reaches by a path, found by having it set a mark there. */
function placesOf(before, path, filters) {
  const marks = (value, keys) => {
    if (value === 'mark') return [keys];
    return typeof value === 'object' ? Object.keys(value).flatMap((key) => marks(value[key], [...keys, key])) : [];
  };
  return marks(byMingo(before, [['$set', path, 'mark']], filters), []);
}

/**
 * Mingo refuses any two paths that choose among the items of one array. MongoDB (update_array_node.cpp) tests every
 * filter on the items as they were, merges the updates of each item, and refuses only those that then meet. So mingo
 * runs each operator alone on the old document, and the results are put together here.
 */
function expectedOf(before, steps, filters) {
  const places = steps.map(([, path]) => placesOf(before, path, filters));
  if (somePair(places.flat(), overlap)) return 'conflict';
  const expected = clone(before);
  steps.forEach((step, i) => {
    const alone = byMingo(before, [step], filters);
    for (const keys of places[i]) {
      const parent = at(expected, keys.slice(0, -1));
      if (at(alone, keys) === undefined) delete parent[keys.at(-1)];
      else parent[keys.at(-1)] = at(alone, keys);
    }
  });
  return show(expected);
}

/** Mingo's $addToSet drops repeats that were there. MongoDB's manual says that it leaves them alone. */
function mingoErrs(before, [op, path], filters) {
  const hasRepeats = (items) => new Set(items).size < items.length;
  return op === '$addToSet' && placesOf(before, path, filters).some((keys) => hasRepeats(at(before, keys)));
}

function outcomeOf(action, conflict) {
  try {
    return show(action());
  } catch (error) {
    if (conflict.test(error.message)) return 'conflict';
    throw error;
  }
}

test('several operators with $[] and arrayFilters do what mingo does with each of them', () => {
  const collection = openMemory().collection('documents');
  const tally = { excluded: 0, conflicts: 0, changed: 0, wholeByMingo: 0 };
  const differences = [];
  for (const [before, steps, filters] of sample(fc.tuple(document, operations, itemFilters), CASES)) {
    if (steps.some((step) => mingoErrs(before, step, filters))) {
      tally.excluded++;
      continue;
    }
    const { change, arrayFilters } = argumentsOf(steps, filters);
    collection.replace(1, before, { upsert: true });
    const actual = outcomeOf(() => collection.update(1, change, { arrayFilters }), /also touches/);
    const expected = [expectedOf(before, steps, filters)];
    // Where no two paths share a top-level field, mingo can run the whole change.
    if (new Set(steps.map(([, path]) => path.split('.')[0])).size === steps.length) {
      expected.push(show(byMingo(before, steps, filters)));
      tally.wholeByMingo++;
    }
    if (actual === 'conflict') tally.conflicts++;
    else if (actual !== show(before)) tally.changed++;
    if (expected.some((each) => each !== actual)) {
      differences.push(show({ before, change, arrayFilters, actual, expected }));
    }
  }
  expect(differences.slice(0, 5)).toEqual([]);
  expect(tally.excluded).toBeLessThan(CASES / 20);
  expect(tally.changed).toBeGreaterThan(CASES / 2);
  expect(Math.min(tally.conflicts, tally.wholeByMingo)).toBeGreaterThan(CASES / 20);
});

import { openMemory } from '../../src';
import { refused } from '../harness/support/checks';
import { recordingLogger } from '../harness/support/stores';

function holding(fields) {
  const logger = recordingLogger();
  const db = openMemory({ logger });
  const values = db.collection('values');
  if (fields) values.insert({ _id: 1, ...fields });
  return { db, values, warnings: logger.warnings };
}

describe('an update works from the document as it was', () => {
  test.each([
    [
      'a filter does not lose an item that the change has edited',
      [{ s: 'new', n: 0 }],
      { $set: { 'a.$[e].s': 'done', 'a.$[e].n': 1 } },
      [{ 'e.s': 'new' }],
      [{ s: 'done', n: 1 }],
    ],
    [
      'a filter does not gain one',
      [1, 2],
      { $inc: { 'a.$[one]': 1, 'a.$[two]': 10 } },
      [{ one: 1 }, { two: 2 }],
      [2, 12],
    ],
    ['$[] does not reach an item that the change adds', [1], { $set: { 'a.1': 5 }, $inc: { 'a.$[]': 1 } }, [], [2, 5]],
    ['$min does not take padding for a value', [], { $min: { 'a.2': 5, 'a.1': 4 } }, [], [null, 4, 5]],
    ['an object is made in place of padding', [], { $set: { 'a.1.x': 1, 'a.0.x': 0 } }, [], [{ x: 0 }, { x: 1 }]],
  ])('%s', (_name, before, change, arrayFilters, after) => {
    expect(holding({ a: before }).values.update(1, change, { arrayFilters }).a).toEqual(after);
  });

  test('a stored null is not padding', () => {
    const { values } = holding({ a: [null] });
    expect(values.update(1, { $min: { 'a.2': 5, 'a.0': 4 } }).a).toEqual([null, null, 5]);
  });
});

describe('paths that reach the same place', () => {
  test.each([
    [[1], { $inc: { 'a.$[]': 1, 'a.0': 1 } }, []],
    [[1], { $inc: { 'a.$[x]': 1, 'a.$[y]': 1 } }, [{ x: 1 }, { y: { $gt: 0 } }]],
    [[{ n: 1 }], { $set: { 'a.0': {} }, $inc: { 'a.$[].n': 1 } }, []],
    [[{ n: 1 }], { $inc: { 'a.$[].n': 1 }, $unset: { 'a.0': 1 } }, []],
  ])('conflict in %j under %j', (a, change, arrayFilters) => {
    const { db, values } = holding({ a });
    const error = refused(db, () => values.update(1, change, { arrayFilters }));
    expect(error).toMatchObject({ code: 'INVALID_UPDATE', message: expect.stringContaining('also touches') });
  });

  test('different fields of one item do not conflict', () => {
    const { values } = holding({ a: [{}] });
    expect(values.update(1, { $set: { 'a.$[].x': 1, 'a.0.y': 2 } }).a).toEqual([{ x: 1, y: 2 }]);
  });
});

describe('a path that cannot exist', () => {
  const document = { cart: [{ tags: ['x'] }], n: 1, none: null, o: {} };

  test.each([
    { $pull: { 'cart.tags': 'x' } },
    { $pop: { 'cart.tags': 1 } },
    { $pull: { 'n.tags': 'x' } },
    { $pop: { 'none.a.b': 1 } },
    { $pull: { 'cart.$[].tags.x': 'x' } },
    { $rename: { 'n.a': 'b' } },
    { $rename: { 'o.$[].a': 'b' } },
    { $rename: { n: 'o.$[]' } },
  ])('is refused in %j', (change) => {
    const { db, values } = holding(document);
    expect(refused(db, () => values.update(1, change)).code).toBe('INVALID_UPDATE');
  });

  test.each([
    { $unset: { 'cart.tags': 1, 'n.a': 1 } },
    { $pull: { 'o.a.b': 1, 'cart.5.tags': 1 } },
    { $pop: { b: 1 } },
  ])('is told from one that is only missing, or is to be unset, in %j', (change) => {
    expect(holding(document).values.update(1, change)).toEqual({ _id: 1, ...document });
  });
});

describe('$elemMatch on an item that is an array', () => {
  const rows = [[[5, 6]], [[6, 5]], [{ 0: 5 }], [5], [[{ x: 1 }]], [[2], { x: 1 }]];

  test.each([
    [{ 0: 5 }, [0, 2]],
    [{ 0: { $gt: 5 }, 1: 5 }, [1]],
    [{ '0.x': 1 }, [4]],
    [{ $or: [{ 0: 6 }, { 1: 6 }] }, [0, 1]],
    [{ x: 1 }, [5]],
    [{ x: null }, [2]],
  ])('%j finds the same with and without indexes', ($elemMatch, ids) => {
    const { values } = holding();
    values.insertMany(rows.map((a, _id) => ({ _id, a })));
    const found = () => values.find({ a: { $elemMatch } }).map(({ _id }) => _id);
    expect(found()).toEqual(ids);
    for (const path of ['a', 'a.0', 'a.x']) values.createIndex(path);
    expect(found()).toEqual(ids);
  });

  test('$pull with a filter on fields takes only objects', () => {
    const { values } = holding({ a: [[5], { 0: 5 }] });
    expect(values.update(1, { $pull: { a: { 0: 5 } } }).a).toEqual([[5]]);
  });
});

describe('operators in a list', () => {
  test.each(['$in', '$nin', '$all'])('are data in %s, with one warning for each collection and field', (op) => {
    const { db, values, warnings } = holding({ a: { $gt: 0 } });
    const list = { [op]: [{ $gt: 0 }] };
    expect(values.count({ a: list })).toBe(op === '$nin' ? 0 : 1);
    values.find({ a: list });
    values.updateMany({ $or: [{ b: { $elemMatch: list } }] }, { c: 1 });
    db.collection('others').removeMany({ a: list });
    expect(warnings).toEqual([
      expect.stringContaining(`${op} for the field "a" in "values"`),
      expect.stringContaining(`${op} for the field "b" in "values"`),
      expect.stringContaining(`${op} for the field "a" in "others"`),
    ]);
  });

  test('are warned of in $pull, arrayFilters and a join', () => {
    const { values, warnings } = holding({ list: [] });
    const list = { $in: [{ $gt: 0 }] };
    values.update(1, { $pull: { list: { a: list } } });
    values.update(1, { $set: { 'list.$[e].n': 1 } }, { arrayFilters: [{ 'e.b': list }] });
    values.find({}, { join: { same: { from: 'values', localField: '_id', foreignField: '_id', where: { c: list } } } });
    expect(warnings).toHaveLength(3);
  });

  test('plain objects, references, $eq and $elemMatch give no warning', () => {
    const { values, warnings } = holding({});
    values.find({ a: { $in: [{ x: 1 }, { $ref: 'r', $id: 1 }], $eq: { $gt: 0 }, $all: [{ $elemMatch: { $gt: 0 } }] } });
    expect(warnings).toEqual([]);
  });
});

describe('an upsert', () => {
  const upsert = (values, filter, change = {}) => values.updateOne(filter, change, { upsert: true });

  test.each([
    [{ a: { $in: [1] } }, 1],
    [{ a: { $in: [1, 1] } }, 1],
    [{ a: { $all: [1] } }, 1],
    [{ $or: [{ a: 1 }] }, 1],
    [{ $and: [{ a: 1 }, { a: 1 }] }, 1],
    [{ a: { $in: [1, 2] } }, undefined],
    [{ a: { $in: [] } }, undefined],
    [{ a: { $in: [1, /x/] } }, undefined],
    [{ a: { $nin: [1] } }, undefined],
    [{ $or: [{ a: 1 }, { a: 2 }] }, undefined],
  ])('on %j starts with %j', (filter, a) => {
    expect(upsert(holding().values, filter).a).toBe(a);
  });

  test('takes its id from a $in of one value', () => {
    expect(upsert(holding().values, { _id: { $in: [7] } })).toEqual({ _id: 7 });
  });

  test.each([{ a: { $all: ['x', 'y'] } }, { $and: [{ a: 1 }, { a: 2 }] }, { 'a.x': 1, a: { y: 1 } }])(
    'on %j is refused, as no one value follows from it',
    (filter) => {
      const { db, values } = holding();
      expect(refused(db, () => upsert(values, filter)).code).toBe('INVALID_UPDATE');
    },
  );

  test.each(['$push', '$addToSet'])('on a $in of one item leaves the list to %s', (op) => {
    expect(upsert(holding().values, { a: { $in: ['x'] }, b: 1 }, { [op]: { a: 'y' } })).toMatchObject({
      a: ['y'],
      b: 1,
    });
  });

  test('on $all still updates a match', () => {
    const { values } = holding({ a: ['x', 'y'] });
    expect(upsert(values, { a: { $all: ['x', 'y'] } }, { n: 1 })).toEqual({ _id: 1, a: ['x', 'y'], n: 1 });
  });

  test('inserts once when written as that error advises', () => {
    const { values } = holding();
    const filter = { a: { $all: ['x', 'y'] } };
    for (let i = 0; i < 2; i++) upsert(values, filter, { $setOnInsert: { a: ['x', 'y'] } });
    expect(values.find().map(({ a }) => a)).toEqual([['x', 'y']]);
  });
});

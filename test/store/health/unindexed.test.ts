import { fieldPath, openMemory } from '../../../src';
import { track } from '../../harness/support/stores';

function store() {
  const db = track(openMemory());
  const items = db.collection('items');
  items.insertMany(Array.from({ length: 400 }, (_, n) => ({ a: n % 4, b: n % 50, at: n, tags: [{ k: n }], 'x.y': n })));
  return { db, items, paths: () => db.health().unindexed.map(({ paths }) => paths) };
}

test.each([
  [{ b: { $gt: 45 }, a: 1 }, { sort: { at: -1 }, limit: 5 }, [['a', 'at', 'b']]],
  [{ at: { $lt: 99 }, b: { $in: [1, 2] } }, { sort: { at: 1 } }, [['b', 'at']]],
  [{}, { sort: { at: -1 }, limit: 5 }, [['at']]],
  [{ b: { $gt: 48 } }, { sort: { at: 1 } }, [['b']]],
  [{ tags: { $elemMatch: { k: 3 } } }, {}, [['tags.k']]],
  [{ [fieldPath('x.y')]: 3 }, {}, [[fieldPath('x.y')]]],
  [{ $or: [{ b: 1 }, { at: 7 }, { b: 2 }] }, {}, [['b'], ['at']]],
])('%j with %j names paths whose index makes it cheaper, and then goes', (filter, options, expected) => {
  const { items, paths } = store();
  items.find(filter, options);
  expect(paths()).toEqual(expected);
  for (const each of expected) items.createIndex(each);
  expect(items.explain(filter, options).examined).toBeLessThanOrEqual(100);
  items.find(filter, options);
  expect(paths()).toEqual([]);
});

test('one shape adds up its calls, whatever their values and order, and holds no value', () => {
  const { db, items } = store();
  items.find({ a: 1, b: 1 });
  items.count({ b: 'secret', a: 2 });
  items.updateMany({ a: 1, b: 1 }, { $set: { seen: true } });
  const shape = { collection: 'items', paths: ['a', 'b'], calls: 3, examined: 1200, returned: 8 };
  expect(db.health().unindexed).toEqual([shape]);
  db.dropCollection('items');
  expect(db.health().unindexed).toEqual([]);
});

test('a query that no index could help is only counted', () => {
  const { db, items } = store();
  for (const filter of [({ a }) => a === 1, { a: { $ne: 1 } }, {}]) items.find(filter);
  expect(db.health()).toMatchObject({ unindexed: [], counters: { scans: 3 } });
});

test('another index starts the count afresh, so a shape stays only if it still wastes much', () => {
  const { items, paths } = store();
  const run = () => [items.find({ a: 1, b: 1 }), items.find({ at: 1, b: 1 })];
  run();
  for (const path of ['a', 'at']) items.createIndex(path);
  expect(paths()).toEqual([]);
  run();
  expect(paths()).toEqual([['a', 'b']]);
});

test('among any number of shapes, a frequent one that came late is found, and rare ones are forgotten', () => {
  const { db, items, paths } = store();
  for (let n = 0; n < 600; n++) {
    items.find({ [`once${n}`]: 1 });
    if (n > 300 && n % 20 === 0) items.find({ often: 1 });
  }
  expect([paths().length, paths()[0]]).toEqual([10, ['often']]);
  for (let n = 0; n < 3; n++) items.find({ once0: 1 });
  expect(db.health().unindexed[1]).toMatchObject({ paths: ['once0'], calls: 3 });
});

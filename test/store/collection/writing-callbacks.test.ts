import { openMemory } from '../../../src';

let db;
let items;
const range = (count) => Array.from({ length: count }, (_, i) => i);
const idsOf = (documents) => Array.from(documents, ({ _id }) => _id);

/** A callback that does something at its first call, and accepts everything. */
function once(action) {
  let calls = 0;
  return () => {
    if (calls++ === 0) action();
    return true;
  };
}

beforeEach(() => {
  db = openMemory({ slowQueryMs: Infinity });
  items = db.collection('items');
  items.insertMany(range(4).map((_id) => ({ _id, s: 'a' })));
});

test('removeMany spares, and does not count, a match that a hook has changed', () => {
  items.hook('beforeRemove', ({ _id }) => _id === 0 && items.update(2, { s: 'keep' }));
  expect(items.removeMany({ s: 'a' })).toBe(3);
  expect(items.find()).toEqual([{ _id: 2, s: 'keep' }]);
});

test('updateMany skips what its change has taken out of the filter, and builds on what still matches', () => {
  const meddle = once(() => [items.update(1, { s: 'keep' }), items.update(2, { n: 10 }), items.remove(3)]);
  const change = (item) => {
    meddle();
    item.n = (item.n ?? 0) + 1;
  };
  expect(items.updateMany((item) => item.s === 'a', change)).toBe(2);
  expect(items.find().map(({ n }) => n)).toEqual([1, undefined, 11]);
});

describe.each([
  ['no index', () => {}],
  ['an index', () => items.createIndex('s')],
])('with %s', (_, prepare) => {
  beforeEach(prepare);

  test.each([
    ['find', (filter) => idsOf(items.find(filter))],
    ['a sorted find', (filter) => idsOf(items.find(filter, { sort: { _id: 1 } }))],
    ['iterate', (filter) => idsOf(items.iterate(filter))],
    ['distinct', (filter) => items.distinct('_id', filter)],
    ['aggregate', (where) => items.aggregate({ where, groupBy: '_id' }).map(({ key }) => key)],
  ])('%s leaves out what its predicate removes, although the slots are renumbered', (_, call) => {
    items.insertMany(range(4996).map((i) => ({ _id: i + 4, s: 'a' })));
    const predicate = once(() => [items.removeMany({ _id: { $gt: 1, $lt: 4999 } }), items.remove(1)]);
    expect(call({ $and: [{ s: 'a' }, predicate] })).toEqual([0, 4999]);
  });

  test('find takes a document that its predicate has made match, but not a new one', () => {
    items.update(2, { s: 'b' });
    const predicate = once(() => [items.update(2, { s: 'a' }), items.insert({ _id: 9, s: 'a' })]);
    expect(idsOf(items.find({ $and: [{ s: 'a' }, predicate] }))).toEqual([0, 1, 2, 3]);
  });
});

test('a match that a later call of the predicate undoes gives its place to the next', () => {
  const predicate = ({ _id, s }) => {
    if (_id === 1) items.update(0, { s: 'b' });
    return s === 'a';
  };
  expect(idsOf(items.find(predicate, { limit: 2 }))).toEqual([1, 2]);
});

test('a predicate that writes to its own document runs once for it, and the result shows the write', () => {
  const found = items.find(({ _id }) => items.update(_id, { $inc: { seen: 1 } }));
  expect(found.map(({ seen }) => seen)).toEqual([1, 1, 1, 1]);
});

test('removeOne passes over a document that its predicate has removed', () => {
  expect(items.removeOne(once(() => items.remove(0)))._id).toBe(1);
});

test('a predicate that drops the collection finds nothing', () => {
  expect(items.find(once(() => db.dropCollection('items')))).toEqual([]);
});

test('what a comparator removes gives its place to the next', () => {
  const meddle = once(() => items.remove(3));
  expect(items.findOne({}, { sort: (a, b) => meddle() && b._id - a._id })._id).toBe(2);
});

test.each(['find', 'iterate'])('%s sees what hydrate does to later results and to their partners', (call) => {
  const tags = db.collection('tags');
  tags.insertMany([0, 3, 3, 3, 7].map((item, _id) => ({ _id, item })));
  items.updateMany({}, (item) => ({ ...item, key: item._id }));
  const meddle = once(() => {
    items.updateMany({ _id: 1 }, { s: 'b' });
    items.updateMany({ _id: 2 }, { key: 7 });
    tags.remove(1);
    tags.update(2, { item: 8 });
  });
  db.collection('items', { hydrate: (item) => meddle() && [item._id, item.tag._id] });
  const join = { tag: { from: 'tags', localField: 'key', foreignField: 'item', one: true } };
  expect([...items[call]({ s: 'a' }, { join })].join(' ')).toBe('0,0 2,4 3,3');
});

test("a result that a join's predicate removes is left out", () => {
  const join = { same: { from: 'items', localField: '_id', foreignField: '_id', where: once(() => items.remove(2)) } };
  expect(idsOf(items.find({}, { join }))).toEqual([0, 1, 3]);
});

test('an iterator with a predicate does not see the writes of its consumer', () => {
  const iterator = items.iterate(() => true);
  items.remove(0);
  const first = iterator.next().value;
  items.clear();
  expect(idsOf([first, ...iterator])).toEqual([0, 1, 2, 3]);
});

test('count leaves out a match that its predicate removes later', () => {
  expect(items.count(({ _id }) => _id < 3 || items.remove(0))).toBe(3);
});

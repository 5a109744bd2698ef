import { openMemory } from '../../../src';
import { parseFilter } from '../../../src/query/filter/parse-filter';
import { plan } from '../../../src/query/indexes/planner';
import { compileSort } from '../../../src/query/sort';
import { Table } from '../../../src/query/table';
import { exact } from '../../harness/support/values';
import { openStore, reopen, tempDir } from '../../harness/support/stores';
import { generator } from '../../harness/support/random-queries';

const QUERIES_PER_STAGE = 70;
const KINDS = [
  { name: 'a single index', indexes: [['a']] },
  { name: 'a compound index', indexes: [['a', 'b']] },
  { name: 'nested indexes', indexes: [['n.x'], ['n.y', 'a']] },
  { name: 'a unique index', indexes: [['a', '_id']], unique: true },
  { name: 'the order of _id', indexes: [], paths: ['_id'] },
  { name: 'an index on arrays', indexes: [['a']], arrays: true },
  { name: 'a compound index on arrays', indexes: [['a', 'b']], arrays: true },
  { name: 'indexes on paths through arrays', indexes: [['n.x', 'n.y'], ['n.y'], ['n.0.x'], ['n']], arrays: true },
  { name: 'indexes beside expiry', indexes: [['a'], ['a', 'b']], expiring: true },
  { name: 'an index on arrays beside expiry', indexes: [['a']], arrays: true, expiring: true },
];

afterEach(() => jest.restoreAllMocks());

const idsOf = (documents) => Array.from(documents, ({ _id }) => _id);
/** A double negation means the same, and gives the planner nothing to use, not even `_id`. */
const opaque = (filter) => ({ $nor: [{ $nor: [filter] }] });
/** What may answer in the place of a plan, once the query runs. */
const rivalsOf = (chosen, limit) => (chosen?.kind === 'lookup' && chosen.size > 64 && limit < Infinity ? [null] : []);
const textOf = (filter) => JSON.stringify(filter, (_key, value) => (typeof value === 'bigint' ? `${value}n` : value));

test.each(KINDS)('results are the same with $name, whatever has happened to the collection', async (kind) => {
  const { indexes, unique = false, arrays = false, expiring = false, paths = [...new Set(indexes.flat())] } = kind;
  const random = generator(KINDS.indexOf(kind) + 1, { arrays, paths, expiring });
  let clock = 0;
  if (expiring) jest.spyOn(Date, 'now').mockImplementation(() => clock);
  let db = await openStore(tempDir(), { compaction: false });
  const both = (action) => ['indexed', 'plain'].map((name) => action(db.collection(name)));
  const seen = { queries: 0, lookups: 0, walks: 0, answered: 0 };

  function compare(stage) {
    const [indexed, plain] = both((collection) => collection);
    // Some documents expire, and no commit has removed them yet.
    clock += 2000;
    // The planner's choice is not public, so a table of the same documents is asked for it.
    const table = new Table();
    indexed.find().forEach((document, slot) => table.place(slot, document));
    for (const each of indexes) table.addIndex({ paths: each, unique });
    expect(indexed.ids()).toEqual(plain.ids());
    for (let i = 0; i < QUERIES_PER_STAGE; i++) {
      const filter = random.filter();
      const options = random.options();
      const { skip = 0, limit = Infinity, ...order } = options;
      expect(plain.explain(opaque(filter), order).index).toBeNull();
      const expected = idsOf(plain.find(opaque(filter), order)).slice(skip, skip + limit);
      const found = idsOf(i % 5 ? indexed.find(filter, options) : indexed.iterate(filter, options));
      const query = textOf({ stage, filter, options });
      expect({ query, found }).toEqual({ query, found: expected });
      const by = options.collation ? undefined : compileSort(options.sort)?.by;
      const chosen = plan(table, parseFilter(filter), by, limit && skip + limit);
      // That table lacks what has expired, which may tip the choice.
      if (!expiring)
        expect([chosen?.index ?? null, ...rivalsOf(chosen, limit)]).toContain(indexed.explain(filter, options).index);
      const path = paths[i % paths.length];
      const summary = (collection, each) =>
        textOf([collection.count(each), collection.distinct(path, each).map(exact)]);
      expect([query, summary(indexed, filter)]).toEqual([query, summary(plain, opaque(filter))]);
      seen.queries++;
      if (found.length === 0) continue;
      seen.answered++;
      if (chosen) seen[`${chosen.kind}s`]++;
    }
  }

  function write(count) {
    for (let i = 0; i < count; i++) {
      const [id, body, change, filter] = [random.id(), random.body(), random.change(), random.filter()];
      const step = random.below(10);
      const [first, second] = both((collection) => {
        const target = collection.name === 'plain' ? opaque(filter) : filter;
        if (step === 0) return collection.removeOne(target)?._id;
        if (step === 1) return collection.updateOne(target, change)?._id;
        return collection.replace(id, body, { upsert: true })._id;
      });
      expect(first).toBe(second);
    }
  }

  if (expiring) both((collection) => collection.createIndex('until', { expireAfterMs: 0 }));
  write(50);
  for (const each of indexes) db.collection('indexed').createIndex(each, { unique });
  write(50);
  compare('created');
  write(60);
  compare('updated');
  const abandon = () => {
    write(40);
    for (const each of indexes) db.collection('indexed').dropIndex(each);
    both((collection) => collection.clear());
    throw new Error('abandoned');
  };
  expect(() => db.transaction(abandon)).toThrow('abandoned');
  compare('rolled back');
  const filler = Array.from({ length: 1100 }, (_, i) => ({ _id: `filler${i}`, a: i % 3, filler: true }));
  both((collection) => collection.insertMany(filler));
  write(10);
  both((collection) => collection.removeMany({ filler: true }));
  write(10);
  compare('renumbered');
  db = await reopen(db);
  compare('replayed');
  await db.compact();
  write(10);
  db = await reopen(db);
  compare('compacted');

  expect(seen.answered).toBeGreaterThan(seen.queries * 0.3);
  expect(seen.lookups).toBeGreaterThan(seen.answered * 0.15);
  // Key order is not sort order while a path holds an array.
  expect(seen.walks).toBeGreaterThanOrEqual(arrays ? 0 : seen.answered * 0.1);
});

describe('a field that holds 1, "1", true, null, an array or nothing', () => {
  const VALUES = [1, '1', true, null, [1, '1'], [], [[1]], [null]];
  const DEMANDS = [
    ...['$eq', '$ne', '$gt', '$gte', '$lt', '$lte'].flatMap((op) => VALUES.map((value) => ({ [op]: value }))),
    ...['$in', '$nin', '$all'].flatMap((op) => VALUES.map((value) => ({ [op]: [value] }))),
    ...VALUES.flatMap((value) => [{ $elemMatch: { $eq: value } }, { $not: { $eq: value } }]),
    ...[{ $exists: true }, { $exists: false }, { $type: 'string' }, { $regex: '1' }, { $mod: [2, 1] }, { $size: 1 }],
  ];

  test('answers every operator alike with and without an index', () => {
    const items = openMemory().collection('items');
    items.insertMany([{ _id: 'missing' }, ...VALUES.map((v, _id) => ({ _id, v }))]);
    const answers = () => DEMANDS.map((v) => [v, idsOf(items.find({ v }))]);
    const scanned = answers();
    items.createIndex('v');
    expect(answers()).toEqual(scanned);
    expect(items.explain({ v: 1 })).toEqual({ index: 'v', examined: 2, returned: 2 });
  });
});

test('one value of a unique field finds what a scan does', () => {
  const users = openMemory().collection('users');
  users.insertMany([{ login: 'a' }, { login: 2n }, { login: ['b', 3] }, { login: NaN }, { login: null }, {}]);
  const answers = () =>
    ['a', 2, 2n, '2', 'b', 3, NaN, true, null, ['b', 3]].map((login) => [
      users.findOne({ login }),
      [{}, { skip: 1 }, { limit: 0 }, { sort: { _id: 1 } }].map((options) => users.find({ login }, options)),
    ]);
  const scanned = answers();
  users.createIndex('login', { unique: true });
  expect(answers()).toEqual(scanned);
});

test('a document with repeated tags is found, counted and updated once', () => {
  const posts = openMemory().collection('posts');
  posts.createIndex('tags');
  posts.insert({ _id: 1, tags: ['a', 'b', 'a'], views: 0 });
  const filter = { tags: { $in: ['a', 'b'] } };
  expect(posts.explain(filter)).toEqual({ index: 'tags', examined: 1, returned: 1 });
  expect([posts.count(filter), posts.updateMany(filter, { $inc: { views: 1 } })]).toEqual([1, 1]);
  expect(posts.find(filter)).toEqual([{ _id: 1, tags: ['a', 'b', 'a'], views: 1 }]);
});

test('an array that moves to another depth of the indexed path is filed anew', () => {
  const items = openMemory().collection('items');
  items.createIndex('a.b');
  items.insert({ _id: 1, a: [7], next: {} });
  items.jsonPatch(1, [
    { op: 'move', from: '/a', path: '/next/b' },
    { op: 'move', from: '/next', path: '/a' },
  ]);
  expect(items.find({ 'a.b': 7 })).toEqual([{ _id: 1, a: { b: [7] } }]);
});

test('a document with too many pairs of keys is still found, until it is removed', () => {
  const items = openMemory().collection('items');
  const hundred = Array.from({ length: 100 }, (_, i) => i);
  items.createIndex(['a', 'b']);
  items.insertMany([
    { _id: 1, a: hundred, b: hundred },
    { _id: 2, a: 5, b: 6 },
  ]);
  expect(idsOf(items.find({ a: 5, b: 6 }))).toEqual([1, 2]);
  items.remove(1);
  expect(items.explain({ a: 5, b: 6 })).toEqual({ index: 'a,b', examined: 1, returned: 1 });
});

describe('in a collection large enough for plans to change on the way', () => {
  const { below } = generator(7, { paths: [] });
  const pick = (list) => list[below(list.length)];
  const many = (most, make) => Array.from({ length: 1 + below(most) }, make);
  const db = openMemory();
  const [indexed, plain] = ['indexed', 'plain'].map((name) => db.collection(name));
  // `late` and `at` follow insertion order, so their matches lie together.
  const documents = Array.from({ length: 1500 }, (_, n) => {
    return { _id: n, a: below(4), b: below(40), c: below(3), at: n + below(9), late: Math.floor(n / 300) };
  });
  for (const collection of [indexed, plain]) {
    collection.insertMany(documents);
    collection.removeMany({ b: 7 });
  }
  for (const each of [['a', 'b', 'c'], ['late', 'b'], 'at', 'c']) indexed.createIndex(each);

  test('lookups and walks give what a scan does', () => {
    const demands = [
      () => ({ a: below(4) }),
      () => ({ a: { $in: many(3, () => below(4)) } }),
      () => ({ b: { $in: many(90, () => below(60)) } }),
      () => ({ c: { $gte: below(3) } }),
      () => ({ late: pick([below(5), { $gte: below(5) }]) }),
      () => ({ at: { [pick(['$gt', '$lt'])]: below(1500) } }),
      () => ({ _id: { $mod: [pick([2, 700]), 1] } }),
      () => ({ $or: [{ b: { $lt: below(20) } }, { b: { $gt: below(40) } }] }),
      () => ({ $or: many(30, () => pick([{ b: below(40) }, { a: below(4), b: below(40) }])) }),
      () => ({ $or: many(30, () => ({ _id: below(1500) })) }),
    ];
    const orders = [[], [], ['a', 'b', 'c'], ['a', 'b'], ['b', 'c'], ['late', 'b'], ['late', 'b', 'a'], ['at']];
    for (let i = 0; i < 400; i++) {
      const filter = Object.assign({}, ...many(2, () => pick(demands)()));
      const sort = Object.fromEntries(pick(orders).map((path) => [path, pick([1, -1])]));
      const options = { sort, skip: pick([0, 0, 3, below(600)]), limit: pick([1, 1, 5, 60]) };
      const answer = (collection, each) => [
        filter,
        options,
        idsOf(collection.find(each, options)),
        collection.count(each),
      ];
      expect(answer(indexed, filter)).toEqual(answer(plain, opaque(filter)));
    }
  });
});

test('a long list of conditions matches what its conditions do one by one', () => {
  const random = generator(11, { arrays: true, paths: ['a', 'b', 'n.x'] });
  const items = openMemory().collection('items');
  items.insertMany(Array.from({ length: 60 }, (_, _id) => ({ _id, ...random.body() })));
  const all = items.ids();
  const equality = () => ({ [random.below(3) ? 'a' : 'n.x']: { $eq: random.body().a ?? null } });
  const makers = [equality, equality, equality, () => ({ ...equality(), b: random.below(3) }), random.filter];
  for (let i = 0; i < 60; i++) {
    const list = Array.from({ length: 30 }, () => makers[random.below(i % 2 ? 4 : 5)]());
    const matched = new Set(list.flatMap((each) => idsOf(items.find(each))));
    expect(idsOf(items.find({ $or: list }))).toEqual(all.filter((id) => matched.has(id)));
    expect(idsOf(items.find({ $and: list.map((each) => ({ $nor: [each] })) }))).toEqual(
      all.filter((id) => !matched.has(id)),
    );
  }

  const values = [1, 2n, 'a', '\0a', null, NaN, new Date(1), { x: 1, y: 2 }, [3]];
  const lists = openMemory().collection('lists');
  lists.insertMany(values.map((_, _id) => ({ _id, n: [{ x: values.filter((_value, i) => i !== _id) }] })));
  lists.insert({
    _id: 'spread',
    n: [{ x: [1n, 2, 'a', '\0a', NaN] }, {}, { x: [new Date(1), { y: 2, x: 1 }] }, { x: [3] }],
  });
  lists.insert({ _id: 'whole', n: { x: values } });
  expect(idsOf(lists.find({ 'n.x': { $all: [...values, 1] } }))).toEqual(['spread', 'whole']);
});

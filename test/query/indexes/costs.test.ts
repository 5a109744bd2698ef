// What a call has to look at, by `explain` and by the debug log. How long it takes is the benchmark's concern.
import { openMemory } from '../../../src';
import { compileFilter } from '../../../src/query/filter/filter';
import { EntryTree } from '../../../src/query/indexes/entry-tree';
import { plan } from '../../../src/query/indexes/planner';
import { compileSort } from '../../../src/query/sort';
import { Table } from '../../../src/query/table';

function filled() {
  const lines = [];
  const db = openMemory({ logger: { debug: (line) => lines.push(line) } });
  const members = db.collection('members');
  members.insertMany(
    Array.from({ length: 3000 }, (_, n) => ({
      _id: n,
      guild: `g${n % 3}`,
      xp: Math.floor(n / 4),
      name: `user ${n} x`,
      tags: ['all', `t${n % 5}`],
    })),
  );
  for (const index of ['xp', ['guild', 'xp'], ['xp', '_id'], 'name', 'guild', 'tags']) members.createIndex(index);
  const examinedBy = (call) => [call(), Number(/examined (\d+)/.exec(lines.at(-1))[1])];
  return { db, members, examinedBy };
}

const idsOf = (documents) => documents.map(({ _id }) => _id);

test.each([
  [{ xp: { $gt: 99 } }, 2600],
  [{ guild: 'g1', xp: { $gte: 300, $lt: 600 } }, 400],
  [{ guild: { $in: ['g0', 'g2', 'g0'] } }, 2000],
  [{ tags: 't3' }, 600],
  [{ name: /^user 1/ }, 1111],
  [{ $or: [{ xp: { $lt: 10 } }, { xp: { $lt: 5 } }, { xp: 20 }] }, 44],
])('count of %j examines no document', (filter, count) => {
  const { members, examinedBy } = filled();
  expect(examinedBy(() => members.count(filter))).toEqual([count, 0]);
});

test('distinct examines one document for each value', () => {
  const { members, examinedBy } = filled();
  expect(examinedBy(() => members.distinct('guild'))).toEqual([['g0', 'g1', 'g2'], 3]);
  expect(examinedBy(() => members.distinct('tags'))).toEqual([['all', 't0', 't1', 't2', 't3', 't4'], 6]);
});

test('a page from the middle examines only itself, and keeps ties in insertion order', () => {
  const { members, examinedBy } = filled();
  const page = (sort, filter = {}) => examinedBy(() => idsOf(members.find(filter, { sort, skip: 502, limit: 4 })));
  expect(page({ xp: 1 })).toEqual([[502, 503, 504, 505], 4]);
  expect(page({ xp: -1 })).toEqual([[2498, 2499, 2492, 2493], 4]);
  expect(page({ xp: 1 }, { guild: 'g0' })).toEqual([[1506, 1509, 1512, 1515], 4]);
  // No index has the second path, so the two groups of ties that the page touches are sorted.
  expect(page({ xp: -1, name: -1 })).toEqual([[2497, 2496, 2495, 2494], 8]);
});

test('a page after an $or cursor examines only itself', () => {
  const { members, examinedBy } = filled();
  const filter = { $or: [{ xp: { $lt: 500 } }, { xp: 500, _id: { $lt: 2002 } }] };
  const page = () => idsOf(members.find(filter, { sort: { xp: -1, _id: -1 }, limit: 4 }));
  expect(examinedBy(page)).toEqual([[2001, 2000, 1999, 1998], 4]);
});

test.each([
  [/^user 777 /, 1],
  [/^user 77\d /, 11],
  [/^user 7770?/, 1],
  [/^user 777 |zzz/, 3000],
  [/^user 777 /i, 3000],
  [/^user 777 /m, 3000],
])('the pattern %s examines %i documents', (name, examined) => {
  const { members } = filled();
  const returned = members.count((member) => name.test(member.name));
  expect(members.explain({ name })).toMatchObject({ examined, returned });
});

test('keys with a prefix come in insertion order, without those that have expired', () => {
  const { kv } = openMemory();
  for (const key of ['u:7:b', 'u:70', 'u:7:a', 'u:6:z', 'u:7:', 'u:7;', '\uffff', '\uffffa']) kv.set(key, 1);
  expect(kv.keys('u:7:')).toEqual(['u:7:b', 'u:7:a', 'u:7:']);
  kv.delete('u:7:b');
  kv.set('u:7:b', 1);
  kv.set('u:7:a', 1, { ttlMs: 0 });
  expect([kv.keys('u:7:'), kv.keys('\uffff')]).toEqual([
    ['u:7:', 'u:7:b'],
    ['\uffff', '\uffffa'],
  ]);
});

test('a run of holes is walked once, and a rollback that fills it is seen', () => {
  const table = new Table();
  for (let slot = 0; slot < 500; slot++) table.place(slot, { _id: slot });
  for (let slot = 1; slot < 400; slot++) table.place(slot, undefined);
  expect(table.endOfHoles(1)).toBe(400);
  const read = new Set();
  const { rows } = table;
  table.rows = new Proxy(rows, {
    get: (target, key) => {
      read.add(key);
      return target[key];
    },
  });
  expect([table.endOfHoles(1), [...read]]).toEqual([400, ['length', '400']]);

  const db = openMemory();
  const jobs = db.collection('jobs');
  jobs.insertMany(Array.from({ length: 200 }, (_, _id) => ({ _id })));
  const drain = () => {
    for (let id = 0; id < 100; id++) expect(jobs.removeOne({})._id).toBe(id);
    throw new Error('undone');
  };
  expect(() => db.transaction(drain)).toThrow('undone');
  jobs.remove(0);
  expect(jobs.findOne({})._id).toBe(1);
});

test('a commit removes what has expired in any collection, through renames and rollbacks', () => {
  let clock = 0;
  const now = jest.spyOn(Date, 'now').mockImplementation(() => clock);
  const db = openMemory();
  const removed = [];
  for (const n of [3, 1, 2]) {
    db.collection(`c${n}`).createIndex('at', { expireAfterMs: n * 1000 });
    db.collection(`c${n}`).insert({ at: new Date(0) });
  }
  db.renameCollection('c2', 'renamed');
  const undone = () => {
    db.dropCollection('c3');
    db.collection('c1').clear();
    throw new Error('undone');
  };
  expect(() => db.transaction(undone)).toThrow('undone');
  db.watch(({ changes }) =>
    removed.push(changes.filter(({ type }) => type === 'remove').map((each) => each.collection)),
  );
  for (clock of [999, 1000, 2500, 3000, 4000]) db.kv.increment('commits');
  now.mockRestore();
  expect(removed).toEqual([[], ['c1'], ['renamed'], ['c3'], []]);
});

describe.each([2000, 8000])('among %i jobs', (size) => {
  const lines = [];
  const db = openMemory({ logger: { debug: (line) => lines.push(line) } });
  const jobs = db.collection('jobs');
  const stateOf = (n) => (n < size / 2 ? 'done' : ['new', 'retry'][n % 2]);
  jobs.insertMany(
    Array.from({ length: size }, (_, n) => ({ _id: n, at: n, prio: n % 5, queue: 'q', state: stateOf(n), n: n % 200 })),
  );
  for (const index of ['at', 'state', ['queue', 'at'], ['prio', 'at'], ['n', 'prio']]) jobs.createIndex(index);
  const first = (filter, sort?) => jobs.explain(filter, { sort, limit: 1 });
  const hundred = Array.from({ length: 100 }, (_, i) => i);
  afterEach(() => jest.restoreAllMocks());

  test('the first of many matches is found by a scan, and the first of few by the index', () => {
    expect(first({ at: { $gte: 0 } })).toEqual({ index: null, examined: 65, returned: 1 });
    expect(first({ at: { $gte: size - 20 } })).toEqual({ index: 'at', examined: 20, returned: 1 });
    expect(first({ at: { $gte: size - 200 } })).toEqual({ index: 'at', examined: 200 + 32 + 64, returned: 1 });
  });

  test('late matches under many keys cost at most twice a scan, and under a few keys only those', () => {
    expect(first({ at: { $gte: size / 2 } }).examined).toBeLessThanOrEqual(size);
    expect(first({ state: { $in: ['new', 'retry'] } })).toEqual({ index: 'state', examined: 2, returned: 1 });
  });

  test('each removal from the front of a queue costs the same', () => {
    const drain = () => {
      for (let id = 0; id < 100; id++) {
        expect(jobs.removeOne({ queue: 'q' })._id).toBe(id);
        expect(lines.at(-1)).toContain('examined 65 ');
      }
      throw new Error('undone');
    };
    expect(() => db.transaction(drain)).toThrow('undone');
  });

  test('a sort in two directions examines only its page', () => {
    const sort = { prio: -1, at: 1 };
    expect(first({}, sort)).toEqual({ index: 'prio,at', examined: 1, returned: 1 });
    expect(first({ prio: { $in: [1, 3] } }, sort)).toEqual({ index: 'prio,at', examined: 1, returned: 1 });
    expect(jobs.explain({}, { sort, skip: size / 2, limit: 3 }).examined).toBe(3);
  });

  test('a walk that finds nothing gives way to a lookup', () => {
    const { index, examined } = first({ state: 'new' }, { at: 1 });
    expect(index).toBe('state');
    expect(examined).toBeLessThan(size * 0.4);
    expect(jobs.findOne({ state: 'new' }, { sort: { at: 1 } })._id).toBe(size / 2);
  });

  test('a list beside alternatives is looked up once', () => {
    const seek = jest.spyOn(EntryTree.prototype, 'positionOf');
    expect(jobs.count({ n: { $in: hundred }, $or: hundred.map((prio) => ({ prio: prio + 4 })) })).toBe(size / 10);
    expect(seek.mock.calls.length).toBeLessThanOrEqual(400);
  });

  test('alternative ids are counted without a look', () => {
    expect(jobs.count({ $or: [...hundred, 5, -1].map((_id) => ({ _id })) })).toBe(100);
    expect(lines.at(-1)).toContain('examined 0 ');
  });
});

test('a long list of conditions reads a document a few times', () => {
  const numbers = Array.from({ length: 2500 }, (_, i) => i);
  const readsOf = (filter, document) => {
    let reads = 0;
    const get = (target, key) => {
      reads++;
      return target[key];
    };
    return [compileFilter(filter).matches(new Proxy(document, { get })), reads < 40];
  };
  const pairs = numbers.map((i) => ({ x: i % 50, y: Math.floor(i / 50) }));
  expect(readsOf({ $or: numbers.map((x) => ({ x })) }, { x: 2499 })).toEqual([true, true]);
  expect(readsOf({ $nor: pairs }, { x: 49, y: 49 })).toEqual([false, true]);
  expect(readsOf({ $and: numbers.map((x) => ({ x: { $ne: x } })) }, { x: -1 })).toEqual([true, true]);
  expect(readsOf({ x: { $all: numbers } }, { x: numbers })).toEqual([true, true]);
});

test('expired documents are counted without a look, and once where two indexes expire them', () => {
  const now = jest.spyOn(Date, 'now').mockReturnValue(0);
  const logs = openMemory().collection('logs');
  for (const path of ['at', 'until']) logs.createIndex(path, { expireAfterMs: 0 });
  logs.insertMany(Array.from({ length: 1000 }, (_, n) => ({ at: new Date(n + 1) })));
  logs.insertMany([{ at: new Date(5), until: new Date(5) }, { until: new Date(5) }]);
  now.mockReturnValue(500);
  const read = jest.spyOn(EntryTree.prototype, 'slotAt');
  const result = [logs.count(), logs.count({}), read.mock.calls.length];
  jest.restoreAllMocks();
  expect(result).toEqual([500, 500, 4]);
});

test('the planner reads only the paths of an index that cannot serve the query', () => {
  const table = new Table();
  for (let n = 0; n < 50; n++) table.place(n, { _id: n, a: n % 5, b: n, c: n });
  for (const paths of [['c', 'a'], ['a'], ['b']]) table.addIndex({ paths, unique: paths[0] === 'b' });
  const touched = new Set();
  const get = (index, key) => {
    if (!['paths', 'spec', 'name'].includes(key)) touched.add(index.name);
    return typeof index[key] === 'function' ? index[key].bind(index) : index[key];
  };
  table.indexes = table.indexes.map((index) => new Proxy(index, { get }));
  const touchedBy = (filter, sort?) => {
    touched.clear();
    plan(table, compileFilter(filter).condition, compileSort(sort)?.by, 1);
    return [...touched];
  };
  expect(touchedBy({}, { a: 1 })).toEqual(['a']);
  expect(touchedBy({ z: 1 }, { z: 1 })).toEqual([]);
  expect(touchedBy({ _id: 3 }, { a: 1 })).toEqual([]);
  expect(touchedBy({ a: 3, b: 3 })).toEqual(['b']);
  expect(touchedBy({ $or: [{ a: 1 }, { a: 2 }] })).toEqual(['a']);
});

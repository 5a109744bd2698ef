// What a call has to look at, by `explain` and by the debug log. How long it takes is the benchmark's concern.
import { openMemory } from '../../../src';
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

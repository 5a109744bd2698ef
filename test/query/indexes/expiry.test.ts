import { setTimeout as sleep } from 'node:timers/promises';
import { restore } from '../../../src';
import { refused } from '../../harness/support/checks';
import { filesIn, openStore, reopen, tempDir } from '../../harness/support/stores';

const START = Date.now();
let clock;

beforeEach(() => {
  clock = START;
  jest.spyOn(Date, 'now').mockImplementation(() => clock);
});
afterEach(() => jest.restoreAllMocks());

/** The session and the key `old` expire at START + 1000; those named `new` at START + 6000. */
async function openSessions(options = {}) {
  const db = await openStore(tempDir(), options);
  const sessions = db.collection('sessions');
  sessions.createIndex('seenAt', { expireAfterMs: 1000 });
  sessions.createIndex('token', { unique: true });
  sessions.insert({ _id: 'old', token: 'a', user: 1, seenAt: new Date(START) });
  sessions.insert({ _id: 'new', token: 'b', user: 1, seenAt: new Date(START + 5000) });
  db.kv.set('old', 1, { ttlMs: 1000 });
  db.kv.set('new', 1, { ttlMs: 6000 });
  return { db, sessions };
}

test('what has expired is invisible to every read from that millisecond', async () => {
  const { db, sessions } = await openSessions();
  db.collection('users').insert({ _id: 1 });
  const join = { own: { from: 'sessions', localField: '_id', foreignField: 'user' } };
  const joinOld = { own: { from: 'sessions', localField: 'old', foreignField: '_id' } };
  db.collection('links').insert({ old: 'old' });
  const sightings = () => ({
    get: sessions.get('old') !== undefined,
    has: sessions.has('old'),
    ids: sessions.ids().includes('old'),
    scan: sessions.find(({ token }) => token === 'a').length > 0,
    lookup: sessions.findOne({ token: 'a' }) !== undefined,
    walk: sessions.findOne({}, { sort: { token: 1 } })._id === 'old',
    iterate: [...sessions.iterate()].length === 2,
    count: sessions.count() === 2,
    filteredCount: sessions.count({ user: 1 }) === 2,
    distinct: sessions.distinct('token').includes('a'),
    aggregate: sessions.aggregate({ compute: { n: { $sum: 'user' } } })[0].n === 2,
    search: sessions.search('a', { fields: ['token'] }).length > 0,
    join: db.collection('users').findOne({}, { join }).own.length === 2,
    joinById: db.collection('links').findOne({}, { join: joinOld }).own.length > 0,
    locate: db.locate('old').length > 0,
    stats: db.stats().documents === 4,
    kvGet: db.kv.get('old') === 1,
    kvHas: db.kv.has('old'),
    kvKeys: db.kv.keys().includes('old'),
    kvStats: db.stats().keys === 2,
  });
  clock += 999;
  expect(Object.entries(sightings()).filter(([, seen]) => !seen)).toEqual([]);
  clock += 1;
  expect(Object.entries(sightings()).filter(([, seen]) => seen)).toEqual([]);
});

test('writes do not find what has expired', async () => {
  const { db, sessions } = await openSessions();
  clock += 1000;
  expect(refused(db, () => sessions.update('old', { user: 2 })).code).toBe('NOT_FOUND');
  expect([sessions.remove('old'), db.kv.delete('old'), sessions.removeMany({ token: 'a' })]).toEqual([false, false, 0]);
  expect(db.kv.increment('old')).toBe(1);
  expect(db.kv.keys()).toEqual(['new', 'old']);
});

test.each([
  { _id: 'old', token: 'c' },
  { _id: 'other', token: 'a' },
  { _id: 'old', token: 'a' },
])('an expired document does not block %j, even if the clock then goes back', async (document) => {
  const { db, sessions } = await openSessions();
  clock += 1000;
  sessions.insert(document);
  clock = START;
  expect((await reopen(db)).collection('sessions').ids()).toEqual(['new', document._id]);
});

test('a transaction and an iterator each judge expiry at one instant', async () => {
  const { db, sessions } = await openSessions();
  const iterator = sessions.iterate();
  const look = () => [sessions.has('old'), sessions.count(), db.kv.has('old')];
  db.transaction(() => {
    expect(look()).toEqual([true, 2, true]);
    clock += 1000;
    expect(look()).toEqual([true, 2, true]);
  });
  expect(look()).toEqual([false, 1, false]);
  expect([...iterator]).toHaveLength(2);
});

test('a later commit journals the removal, and watchers hear of it', async () => {
  const { db, sessions } = await openSessions();
  const heard = [];
  sessions.watch(({ type, id }) => heard.push([type, id]));
  clock += 1000;
  db.collection('other').insert({});
  expect(heard).toEqual([['remove', 'old']]);
  clock = START;
  const reopened = await reopen(db);
  expect([reopened.collection('sessions').ids(), reopened.kv.keys()]).toEqual([['new'], ['new']]);
});

test('replay, snapshots and the digest ignore the clock', async () => {
  let { db } = await openSessions();
  const digest = db.digest();
  clock += 10_000;
  expect(db.digest()).toBe(digest);
  db = await reopen(db);
  // A restore writes a snapshot. A backup, or a compaction on request, would leave out what has expired.
  const copy = tempDir();
  await restore(db.stats().path, copy);
  db = await openStore(copy);
  expect([db.digest(), db.stats().documents, db.kv.keys()]).toEqual([digest, 0, []]);
  clock = START;
  expect([db.stats().documents, db.kv.keys()]).toEqual([2, ['old', 'new']]);
});

test('an idle store writes nothing when its content expires', async () => {
  const { db, sessions } = await openSessions({ syncIntervalMs: 1 });
  await db.flush();
  const dir = db.stats().path;
  const files = filesIn(dir);
  clock += 10_000;
  expect(sessions.find()).toEqual([]);
  await sleep(30);
  await db.close();
  expect(filesIn(dir)).toEqual(files);
});

test.each([
  ['dropping the index', (sessions) => sessions.dropIndex('seenAt')],
  ['a longer limit', (sessions) => sessions.createIndex('seenAt', { expireAfterMs: 60_000 })],
])('%s brings nothing back', async (_name, change) => {
  const { sessions } = await openSessions();
  clock += 1000;
  change(sessions);
  clock += 10_000;
  expect(sessions.ids()).toEqual(['new']);
});

test('only a Date expires a document, and in an array the earliest does', async () => {
  const { sessions } = await openSessions();
  const values = [0, '1970-01-01T00:00:00Z', null, undefined, [new Date(START + 60_000), new Date(START)]];
  sessions.insertMany(values.map((seenAt, _id) => ({ _id, seenAt })));
  clock += 10_000;
  expect([sessions.ids(), sessions.count()]).toEqual([[0, 1, 2, 3], 4]);
});

test('a new date renews a document; a key keeps its expiry through increment and loses it through set', async () => {
  const { db, sessions } = await openSessions();
  sessions.update('old', { seenAt: new Date(START + 60_000) });
  db.kv.increment('old');
  db.kv.set('new', 2);
  clock += 10_000;
  expect([sessions.ids(), db.kv.keys()]).toEqual([['old'], ['new']]);
});

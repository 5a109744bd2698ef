import { open, openMemory, restore } from '../../../src';
import { filesIn, openStore, reopen, tempDir, thrownBy } from '../../harness/support/stores';

const KEEP = { keepHistoryMs: 3_600_000 };

async function historyOf(db, options) {
  const commits = [];
  for await (const commit of db.history(options)) commits.push(commit);
  return commits;
}

const seqsOf = async (db, options) => (await historyOf(db, options)).map(({ seq }) => seq);

/** Stops the clock, `ms` ahead of what it showed. */
function pass(ms) {
  const later = Date.now() + ms;
  jest.spyOn(Date, 'now').mockReturnValue(later);
}

afterEach(() => jest.restoreAllMocks());

test('history repeats what watch reported, and every commit can be opened, across compactions', async () => {
  const dir = tempDir();
  const db = await openStore(dir, KEEP);
  const [seen, digests] = [[], new Map()];
  db.watch((commit) => seen.push(commit));
  const items = db.collection('items');
  const steps = [
    () => items.insertMany([{ _id: 1, at: new Date(5), n: 1n }, { _id: '1' }]),
    () => items.createIndex('at'),
    () => items.update(1, { $push: { tags: Buffer.from('a') } }),
    () => items.dropIndex('at'),
    () => db.kv.set('key', null),
    () => db.collection('empty').createIndex('a'),
    () => db.renameCollection('empty', 'void'),
    () => db.collection('gone').createIndex('a'),
    () => db.collection('gone').dropIndex('a'),
    () => db.dropCollection('gone'),
    () => db.renameCollection('items', 'things'),
    () => db.dropCollection('things'),
  ];
  for (const [index, step] of steps.entries()) {
    step();
    digests.set(db.seq, db.digest());
    if (index % 4 === 1) await db.compact();
  }
  expect(seen).toHaveLength(steps.length);
  for (const [index, { seq }] of seen.entries()) {
    expect(await historyOf(db, { since: seq - 1 })).toEqual(seen.slice(index));
    expect((await openStore(dir, { at: seq })).digest()).toBe(digests.get(seq));
  }
});

test('history filters by collection, id and kv', async () => {
  const db = await openStore();
  db.collection('a').insert({ _id: 1 });
  db.collection('a').insert({ _id: '1' });
  db.collection('b').insert({ _id: 1 });
  db.kv.set('1', true);
  expect(await seqsOf(db, { collection: 'a' })).toEqual([1, 2]);
  expect(await seqsOf(db, { id: 1 })).toEqual([1, 3]);
  expect(await seqsOf(db, { id: '1', collection: null })).toEqual([4]);
  expect(thrownBy(() => db.history({ since: -1 })).code).toBe('INVALID_ARGUMENT');
  expect(await seqsOf(openMemory())).toEqual([]);
});

test('a time includes the commits made in that millisecond, and the past is read-only', async () => {
  const dir = tempDir();
  const db = await openStore(dir, KEEP);
  for (let n = 1; n <= 3; n++) {
    pass(3);
    db.kv.set('n', n);
    await db.compact();
  }
  const { time } = (await historyOf(db, { id: 'n' }))[1];
  expect(await seqsOf(db, { since: time })).toEqual([3, 4]);
  const past = await openStore(dir, { at: time });
  expect(past.kv.get('n')).toBe(2);
  expect(await seqsOf(past)).toEqual([1, 2, 3]);
  expect(thrownBy(() => past.kv.set('n', 0)).code).toBe('READ_ONLY');
  expect((await openStore(dir, { at: new Date(time.getTime() - 1) })).kv.get('n')).toBe(1);
});

test('a bad removeMany is undone by restoring the store from its own past', async () => {
  const dir = tempDir();
  const db = await openStore(dir, KEEP);
  db.collection('users').insertMany([{ name: 'a' }, { name: 'b' }]);
  const digest = db.digest();
  db.collection('users').removeMany({});
  await db.compact();
  const bad = (await historyOf(db)).find(({ changes }) => changes[0]?.type === 'remove');
  await db.close();
  const { replaced } = await restore(dir, dir, { at: bad.seq - 1 });
  expect((await openStore(dir)).digest()).toBe(digest);
  expect(await seqsOf(await openStore(replaced))).toEqual([1, 2, 3]);
});

test('keepHistoryMs is stored, and history goes at the first compaction after its time', async () => {
  const dir = tempDir();
  let db = await reopen(await openStore(dir, KEEP));
  db.kv.set('key', 'first-secret');
  db.kv.delete('key');
  await db.compact();
  expect(Object.values(filesIn(dir)).join()).toContain('first-secret');
  db = await reopen(db, { keepHistoryMs: 20 });
  pass(30);
  db.kv.set('key', 'recent');
  await db.compact();
  expect(Object.values(filesIn(dir)).join()).not.toContain('first-secret');
  expect(await seqsOf(db)).toContain(db.seq);
});

test('a point that is not kept names the earliest one, which opens', async () => {
  const dir = tempDir();
  const db = await openStore(dir);
  for (let n = 1; n <= 3; n++) db.kv.set('n', n);
  await db.compact();
  await db.close();
  const before = filesIn(dir);
  const reader = await openStore(dir, { readOnly: true });
  const attempts = [open(dir, { at: 2 }), restore(dir, dir, { at: new Date(0) }), seqsOf(reader, { since: 1 })];
  for (const { reason } of await Promise.allSettled(attempts)) {
    expect(reason.code).toBe('NOT_FOUND');
    const [, time] = reason.message.match(/earliest point that is kept is commit 3, at (\S+Z)/);
    expect((await openStore(dir, { at: new Date(time) })).seq).toBe(3);
  }
  await expect(open(dir, { at: 4 })).rejects.toThrow('its last is 3');
  expect(filesIn(dir)).toEqual(before);
});

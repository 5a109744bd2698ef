import { openMemory } from '../../../src';
import { UnparsedBlock } from '../../../src/storage/format/block';
import { openStore, reopen, tempDir } from '../../harness/support/stores';

const KEEP = { keepHistoryMs: 3_600_000 };

/** Stops the clock, `ms` ahead of what it showed. */
function pass(ms) {
  const later = Date.now() + ms;
  jest.spyOn(Date, 'now').mockReturnValue(later);
}

afterEach(() => jest.restoreAllMocks());

/** Makes one commit, and returns its number. */
function commit(db, action) {
  db.transaction(action);
  return db.seq;
}

const idsOf = (collection) => collection.find().map(({ _id }) => _id);

test('a conflict names documents and paths, and force changes only the fields of the commit', async () => {
  const db = await openStore();
  const items = db.collection('items');
  items.insertMany([1, 2].map((_id) => ({ _id, a: { 'b.c': 1 }, list: [1] })));
  const seq = commit(db, () => items.updateMany({}, { $set: { 'a.b\\.c': 2, 'new.x': 1 }, $push: { list: 2 } }));
  items.update(1, { $set: { 'a.b\\.c': 3, 'a.d': 1, 'new.y': 1 } });
  items.update(2, { $push: { list: 3 } });
  await expect(db.revert(seq)).rejects.toMatchObject({
    code: 'CONFLICT',
    message: expect.stringMatching(/_id 1 in "items" has changed at "a\.b.*_id 2 in "items" has changed at "list"/),
    details: { collection: 'items', id: 1, path: 'a.b\\.c' },
  });
  await db.revert(seq, { force: true });
  expect(items.find()).toEqual([
    { _id: 1, a: { 'b.c': 1, d: 1 }, list: [1], new: { y: 1 } },
    { _id: 2, a: { 'b.c': 1 }, list: [1] },
  ]);
});

test('what comes back goes last, past hooks and schemas, and sequences and settings stay', async () => {
  let db = await openStore();
  db.collection('items').insertMany([{ _id: 1 }, { _id: 2 }, { _id: 3 }]);
  const seq = commit(db, () => [db.collection('items').removeMany({ _id: { $lt: 3 } }), db.nextSequence('ticket')]);
  db = await reopen(db, KEEP);
  const setting = db.seq;
  const validate = () => ({ issues: [{ message: 'Refused.' }] });
  const items = db.collection('items', { schema: { '~standard': { version: 1, vendor: 'test', validate } } });
  const hook = jest.fn();
  items.hook('beforeSave', hook);
  expect(await db.revert(setting)).toEqual({ seq: undefined, changes: [] });
  await db.revert(seq);
  expect([idsOf(items), db.sequences(), hook.mock.calls]).toEqual([[3, 1, 2], { ticket: 1 }, []]);
  await expect(db.revert(seq)).rejects.toMatchObject({ code: 'CONFLICT' });
});

test('a later updatedAt stays where the collection has no options, also after a revert', async () => {
  let db = await openStore();
  const items = db.collection('items', { timestamps: true });
  items.insert({ _id: 1, a: 1 });
  pass(1000);
  const undone = await db.revert(commit(db, () => items.update(1, { $set: { a: 2 } })));
  expect(items.get(1).updatedAt).toEqual(items.get(1).createdAt);
  pass(1000);
  const later = items.update(1, { $set: { b: 1 } });
  db = await reopen(db);
  await db.revert(undone.seq);
  expect(db.collection('items').get(1)).toEqual({ ...later, a: 2 });
});

test('what a commit swept away comes back only with the index that made it expire', async () => {
  const db = await openStore();
  const items = db.collection('items');
  items.insertMany([0, 5000, 50_000].map((age) => ({ _id: age, at: new Date(Date.now() - age) })));
  const index = commit(db, () => items.createIndex('at', { expireAfterMs: 10_000 }));
  pass(6000);
  const sweep = commit(db, () => db.kv.set('key', 1));
  expect((await db.revert(sweep, { dryRun: true })).changes).toMatchObject([{ type: 'remove', id: 'key' }]);
  expect((await db.revert(index, { dryRun: true })).changes).toMatchObject([{ type: 'insert', id: 50_000 }]);
  const { seq } = await db.revert([index, sweep]);
  expect(idsOf(items)).toEqual([0, 5000, 50_000]);
  await db.revert(seq);
  expect(idsOf(items)).toEqual([0]);
});

test('collections that traded names, or replaced one another, in one commit go back', async () => {
  const db = await openStore(tempDir(), KEEP);
  for (const name of ['a', 'b', 'c']) db.collection(name).insertMany([{ _id: 1, name }, { _id: name }]);
  await db.compact();
  db.renameCollection('c', 'd');
  const digest = db.digest();
  const seq = commit(db, () => {
    db.dropCollection('d');
    for (const [from, to] of ['ad', 'ba', 'db']) db.renameCollection(from, to);
    db.collection('a').update(1, { $set: { name: 'changed' } });
    db.collection('d').insert({ _id: 1 });
  });
  await db.revert(seq);
  expect(db.digest()).toBe(digest);
});

test('a dropped collection comes back with the count of its ids', async () => {
  const db = await openStore();
  const items = db.collection('items', { ids: 'increment' });
  items.remove(items.insertMany([{}, {}])[1]);
  await db.revert(commit(db, () => db.dropCollection('items')));
  expect(items.insert({})).toBe(3);
});

test('a rename by another handle while the history is read is followed', async () => {
  const dir = tempDir();
  const [db, other] = [await openStore(dir, { shared: true }), await openStore(dir, { shared: true })];
  db.collection('a').insert({ _id: 1, n: 1 });
  const reverting = db.revert(commit(db, () => db.collection('a').update(1, { $set: { n: 2 } })));
  other.renameCollection('a', 'b');
  other.collection('a').insert({ _id: 1, n: 2 });
  await reverting;
  expect(['a', 'b'].map((name) => other.collection(name).get(1).n)).toEqual([2, 1]);
});

test('a collection that is not loaded yet is loaded in slices before the transaction', async () => {
  let db = await openStore();
  db.collection('items').insertMany(Array.from({ length: 1000 }, (_, n) => ({ _id: n, text: 'x'.repeat(1000) })));
  await db.compact();
  const seq = commit(db, () => db.collection('items').remove(1));
  db = await reopen(db);
  const { parse } = UnparsedBlock.prototype;
  const inTransaction = [];
  jest.spyOn(UnparsedBlock.prototype, 'parse').mockImplementation(function () {
    inTransaction.push(db.core.transaction !== undefined);
    return parse.call(this);
  });
  await db.revert(seq);
  expect(new Set(inTransaction)).toEqual(new Set([false]));
});

test('not even force crosses a migration', async () => {
  let db = await openStore();
  db.kv.set('a', 1);
  db = await reopen(db, { migrations: [{ name: 'first', up: (store) => store.kv.set('b', 1) }] });
  db.kv.set('c', 1);
  for (const seqs of [1, 2, [1, 3]]) {
    const message = expect.stringMatching(/"first".*restore/);
    await expect(db.revert(seqs, { force: true })).rejects.toMatchObject({ code: 'CONFLICT', message });
  }
  await db.revert(3);
  expect(db.kv.keys()).toEqual(['a', 'b']);
});

test('it says why a commit cannot be had, and refuses bad arguments', async () => {
  const [db, memory] = [await openStore(), openMemory()];
  for (const store of [db, memory]) store.kv.set('a', 1);
  await db.compact();
  const notFound = (words) => ({ code: 'NOT_FOUND', message: expect.stringContaining(words) });
  await expect(db.revert(1)).rejects.toMatchObject(notFound('keepHistoryMs'));
  await expect(db.revert(2)).rejects.toMatchObject(notFound('the last is 1'));
  await expect(memory.revert(1)).rejects.toMatchObject(notFound('in memory'));
  for (const given of [[0], ['1'], [[]], [[1, 1.5]], [undefined], [1, { forced: true }]])
    await expect(db.revert(...given)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  expect(() => db.transaction(() => db.revert(1))).toThrow('inside a transaction');
});

test('of a snapshot, reverting and the history of an id parse only the block with the document', async () => {
  const db = await openStore();
  const items = db.collection('items');
  items.insertMany(Array.from({ length: 2000 }, (_, n) => ({ _id: `"${n}`, text: 'x'.repeat(1000) })));
  await db.compact();
  const seq = commit(db, () => items.remove('"1500'));
  const parse = jest.spyOn(UnparsedBlock.prototype, 'parse');
  await db.revert(seq);
  const types = [];
  for await (const { changes } of db.history({ id: '"1500' })) types.push(changes[0].type);
  expect(types).toEqual(['remove', 'insert']);
  expect(parse).toHaveBeenCalledTimes(2);
});

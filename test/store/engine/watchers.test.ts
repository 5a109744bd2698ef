import { openMemory } from '../../../src';
import { recordingLogger, thrownBy } from '../../harness/support/stores';

test('a transaction is one event, without what was rolled back', () => {
  const db = openMemory();
  const users = db.collection('users');
  const commits = [];
  db.watch((commit) => commits.push(commit));
  thrownBy(() => users.insertMany([{ _id: 1 }, { _id: 1 }]));
  db.transaction(() => {
    users.insert({ _id: 1 });
    thrownBy(() => users.insertMany([{ _id: 2 }, { _id: 1 }]));
    users.update(1, { a: 1 });
    db.kv.set('k', 0);
  });
  const changes = [
    { type: 'insert', collection: 'users', id: 1, after: { _id: 1 } },
    { type: 'update', collection: 'users', id: 1, before: { _id: 1 }, after: { _id: 1, a: 1 } },
    { type: 'insert', collection: null, id: 'k', after: 0 },
  ];
  expect(commits).toEqual([{ seq: 1, time: expect.any(Date), changes }]);
});

test('a filter hears of documents that enter and leave it, until unsubscribed', () => {
  const db = openMemory();
  const users = db.collection('users');
  const heard = [];
  const stop = users.watch(({ after }) => heard.push(after.n), { n: 1 });
  db.collection('other').insert({ n: 1 });
  for (const n of [0, 1, 2, 3]) users.upsert({ _id: 1, n });
  stop();
  users.update(1, { n: 1 });
  expect(heard).toEqual([1, 2]);
});

test('a rename moves each document, and a drop removes each', () => {
  const db = openMemory();
  db.collection('a').insert({});
  const heard = [];
  db.watch(({ changes }) => heard.push(...changes.map(({ type, collection }) => `${type} ${collection}`)));
  db.renameCollection('a', 'b');
  db.dropCollection('b');
  expect(heard).toEqual(['remove a', 'insert b', 'remove b']);
});

test('listeners get their own copies, in commit order even when one writes', () => {
  const users = openMemory().collection('users');
  const heard = [];
  users.watch(({ id, after }) => {
    after.list.push('edited');
    if (id === 1) users.insert({ _id: 2, list: [] });
  });
  users.watch(({ after }) => heard.push(after));
  users.insert({ _id: 1, list: [] });
  expect(heard).toEqual([1, 2].map((_id) => ({ _id, list: [] })));
  expect(users.find()).toEqual(heard);
});

test.each([new Error('mine'), Object.create(null)])(
  'a listener that throws or rejects harms nothing: %p',
  async (thrown) => {
    const logger = recordingLogger();
    const db = openMemory({ logger });
    const heard = [];
    db.watch(() => {
      throw thrown;
    });
    db.watch(() => Promise.reject(thrown));
    db.watch(({ seq }) => heard.push(seq));
    db.kv.set('a', 1);
    db.kv.set('a', 2);
    await Promise.resolve();
    expect([heard, logger.warnings.length]).toEqual([[1, 2], 4]);
  },
);

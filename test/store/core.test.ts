import { openMemory } from '../../src';
import { openStore, tempDir, thrownBy } from '../harness/support/stores';

function failing(db, action) {
  const failure = new Error('Roll back.');
  const thrown = thrownBy(() =>
    db.transaction(() => {
      action();
      throw failure;
    }),
  );
  expect(thrown).toBe(failure);
}

test("a savepoint's rollback runs its rollback hooks and drops its commit hooks", () => {
  const db = openMemory();
  const heard = [];
  const hook = (name) => {
    db.core.transaction.onCommit(() => heard.push(`${name} committed`));
    db.core.transaction.onRollback(() => heard.push(`${name} undone, ${db.kv.has(name)}`));
    db.kv.set(name, 1);
  };
  expect(db.core.transaction).toBeUndefined();
  db.transaction(() => {
    expect(db.core.transaction.hasWritten).toBe(false);
    failing(db, () => hook('inner'));
    expect(db.core.transaction.hasWritten).toBe(false);
    hook('outer');
    expect(db.core.transaction.hasWritten).toBe(true);
  });
  failing(db, () => db.transaction(() => hook('nested')));
  expect(heard).toEqual(['inner undone, false', 'outer committed', 'nested undone, false']);
});

test('a cache fed by observe equals the collection at every moment', async () => {
  const dir = tempDir();
  const [db, other] = [await openStore(dir, { shared: true }), await openStore(dir, { shared: true })];
  const cache = new Map();
  const stop = db.core.observe('c', (id, document) => (document ? cache.set(id, document) : cache.delete(id)));
  const c = db.collection('c');
  const check = () => {
    const stored = new Map(c.find().map((document) => [document._id, document]));
    expect(cache).toEqual(stored);
  };
  c.insertMany([{ _id: 1 }, { _id: 2 }]);
  failing(db, () => {
    c.update(1, { n: 1 });
    c.update(1, { n: 2 });
    check();
    db.renameCollection('c', 'd');
    check();
  });
  check();
  other.collection('c').update(2, { n: 3 });
  db.transaction(() => expect(cache.get(2)).toEqual({ _id: 2, n: 3 }));
  // Two compactions leave no journal to follow, so the handle loads afresh.
  for (const id of [3, 4]) {
    other.collection('c').rename(id - 2, id);
    await other.compact();
  }
  check();
  stop();
  c.clear();
  expect([...cache.keys()]).toEqual([3, 4]);
});

import { thrownBy } from '../../harness/support/stores';
import { expectDurable, openUsers, refused } from '../../harness/support/checks';

let db, users;
beforeEach(async () => {
  ({ db, users } = await openUsers());
});

const failure = new Error('Changed my mind.');
const fail = () => {
  throw failure;
};

describe('transactions', () => {
  test('span collections and kv, read their own writes and make one commit', async () => {
    const seq = db.seq;
    const result = db.transaction(() => {
      users.move('ann', 'old');
      db.kv.set('left', users.count());
      return [db.kv.get('left'), db.locate('ann')];
    });
    expect([result, db.seq]).toEqual([[2, ['old']], seq + 1]);
    await expectDurable(db);
  });

  test('a throw undoes every kind of write, restores the order and passes through unchanged', async () => {
    for (const key of ['a', 'b']) db.kv.set(key, 1);
    const error = refused(db, () =>
      db.transaction(() => {
        users.remove('ann');
        users.insert({ _id: 'ann' });
        users.update('bob', { age: 1 });
        db.kv.delete('a');
        db.kv.increment('b');
        db.nextSequence('n');
        db.renameCollection('users', 'people');
        users.insert({});
        db.dropCollection('people');
        fail();
      }),
    );
    expect(error).toBe(failure);
    expect(db.nextSequence('n')).toBe(1);
    await expectDurable(db);
  });

  test('a failed savepoint or call undoes only its own writes', async () => {
    db.transaction(() => {
      users.insert({ _id: 1 });
      thrownBy(() => db.transaction(() => fail(users.clear())));
      thrownBy(() => users.insertMany([{ _id: 2 }, { _id: 1 }]));
      db.transaction(() => users.insert({ _id: 3 }));
    });
    expect((await expectDurable(db)).collection('users').ids()).toEqual(['ann', 'bob', 'cy', 1, 3]);
  });

  test('a finished savepoint falls with its transaction', () => {
    expect(refused(db, () => db.transaction(() => fail(db.transaction(() => users.clear()))))).toBe(failure);
  });

  test('an async function never runs, and a returned promise rolls back', () => {
    let ran = false;
    expect([
      refused(db, () =>
        db.transaction(async () => {
          ran = true;
        }),
      ).code,
      ran,
    ]).toEqual(['ASYNC_TRANSACTION', false]);
    expect(refused(db, () => db.transaction(() => Promise.resolve(users.clear()))).code).toBe('ASYNC_TRANSACTION');
  });

  test.each(['flush', 'compact', 'backup', 'close'])('%s is refused inside one', async (call) => {
    let attempt;
    db.transaction(() => {
      users.remove('ann');
      attempt = (async () => db[call](...(call === 'backup' ? [`${db.stats().path}/copy`] : [])))();
    });
    await expect(attempt).rejects.toMatchObject({
      name: 'DaybookError',
      message: expect.stringContaining('transaction'),
    });
    expect((await expectDurable(db)).collection('users').ids()).toEqual(['bob', 'cy']);
  });

  test("a change function's own writes fall with it", () => {
    expect(refused(db, () => users.update('ann', () => fail(users.remove('bob'))))).toBe(failure);
    expect(refused(db, () => db.kv.update('k', () => fail(users.remove('bob'))))).toBe(failure);
  });

  test.each([
    ['updates', () => users.update('ann', { tags: [], home: 1 })],
    ['removes', () => users.remove('ann')],
    ['drops the collection of', () => db.dropCollection('users')],
    ['renames the collection of', () => db.renameCollection('users', 'people')],
  ])('a change function that %s its own document leaves a journal that replays', async (_, interfere) => {
    try {
      users.update('ann', (doc) => {
        interfere();
        doc.tags.push('c');
        doc.home.zip++;
      });
    } catch (error) {
      if (error.name !== 'DaybookError') throw error;
    }
    await expectDurable(db);
  });
});

describe('hooks', () => {
  test('beforeSave sees the previous version and the changed fields, until it is unsubscribed', () => {
    const calls = [];
    const stop = users.hook('beforeSave', (doc, { previous, changed }) => {
      calls.push([doc, previous, changed]);
    });
    db.collection('users').insert({ _id: 1, a: 1, b: 1 });
    users.update(1, { a: 1, b: 2 });
    stop();
    users.update(1, { b: 3 });
    expect(calls).toEqual([
      [{ _id: 1, a: 1, b: 1 }, undefined, expect.objectContaining({ a: 1, b: 1 })],
      [{ _id: 1, a: 1, b: 2 }, { _id: 1, a: 1, b: 1 }, { b: 2 }],
    ]);
  });

  test('beforeSave hooks edit or return the document, in order', async () => {
    users.hook('beforeSave', (doc) => {
      doc.steps = ['edit'];
      return doc.steps;
    });
    users.hook('beforeSave', (doc) => ({ ...doc, steps: [...doc.steps, 'return'] }));
    expect(users.replace('cy', { n: 1 })).toEqual({ _id: 'cy', n: 1, steps: ['edit', 'return'] });
    await expectDurable(db);
  });

  test.each([
    ['beforeSave', () => db.transaction(() => users.ids().map((id) => users.update(id, { n: 1 })))],
    ['beforeRemove', () => users.removeMany({})],
    ['beforeRemove', () => users.clear()],
    ['beforeRemove', () => db.dropCollection('users')],
  ])("%s's writes join the commit, and its throw cancels all (%#)", async (name, action) => {
    users.hook(name, (doc) => {
      db.collection('audit').insert({ _id: doc._id });
    });
    const stop = users.hook(name, (doc) => {
      if (doc._id === 'cy') fail();
    });
    expect(refused(db, action)).toBe(failure);
    stop();
    const seq = db.seq;
    action();
    expect([db.collection('audit').ids(), db.seq]).toEqual([['ann', 'bob', 'cy'], seq + 1]);
    await expectDurable(db);
  });

  test('a beforeRemove hook may remove other documents of the same batch', async () => {
    users.hook('beforeRemove', (doc) => {
      if (doc._id === 'ann') users.remove('bob');
    });
    users.removeMany({ tags: 'b' });
    expect((await expectDurable(db)).collection('users').ids()).toEqual(['cy']);
  });

  test.each([
    ['returns a promise', () => Promise.resolve()],
    [
      'changes the id',
      (doc) => {
        doc._id = 'x';
      },
    ],
    [
      'adds a Map',
      (doc) => {
        doc.map = new Map();
      },
    ],
    ['returns another object', () => ({ n: 1 })],
  ])('a beforeSave hook that %s cancels the write', (_, hook) => {
    users.hook('beforeSave', hook);
    expect(refused(db, () => users.update('ann', { age: 1 })).name).toBe('DaybookError');
  });

  test('an unknown hook, or one that is no function, is refused', () => {
    expect(thrownBy(() => users.hook('afterSave', () => {})).code).toBe('INVALID_ARGUMENT');
    expect(thrownBy(() => users.hook('beforeSave')).code).toBe('INVALID_ARGUMENT');
  });
});

import { exact, nested } from '../../harness/support/values';
import { openStore } from '../../harness/support/stores';
import { expectDurable, openUsers, refused, withoutChange } from '../../harness/support/checks';

let db, users;
beforeEach(async () => {
  ({ db, users } = await openUsers());
});

describe('inserting and reading', () => {
  test('a missing id is generated, and comes first like a given one', () => {
    const ids = users.insertMany([{ n: 1 }, { n: 2, _id: undefined }, { n: 3, _id: 7 }]);
    expect(ids).toEqual([expect.stringMatching(/^[0-9A-Za-z]{21}$/), expect.stringMatching(/^[0-9A-Za-z]{21}$/), 7]);
    expect(ids.map((id) => exact(users.get(id)))).toEqual(ids.map((_id, i) => exact({ _id, n: i + 1 })));
  });

  test("1 and '1' are different ids, and 0 and '' are ids too", async () => {
    for (const _id of [1, '1', 0, '']) expect(users.insert({ _id })).toBe(_id);
    expect((await expectDurable(db)).collection('users').ids()).toEqual(['ann', 'bob', 'cy', 1, '1', 0, '']);
  });

  test('an absent document reads as undefined', () => {
    expect([users.get('no'), users.has('no'), users.has('ann')]).toEqual([undefined, false, true]);
  });

  test.each([
    [undefined, ['ann', 'bob', 'cy']],
    [{ age: 30 }, ['ann']],
    [{ age: '30' }, []],
    [{ age: { $gte: 25, $lt: 30 } }, ['bob']],
    [{ age: { $ne: 25 } }, ['ann', 'cy']],
    [{ tags: 'b' }, ['ann', 'bob']],
    [{ tags: null }, ['cy']],
    [{ 'home.city': 'Oslo' }, ['ann']],
    [{ _id: { $in: ['cy', 'ann', 'cy'] } }, ['ann', 'cy']],
    [{ _id: 'ann', age: 1 }, []],
    [{ $or: [{ age: null }, { $and: [{ tags: 'b' }, { age: { $gt: 25 } }] }] }, ['ann', 'cy']],
    [(doc) => doc.age === 25, ['bob']],
  ])('the filter %j finds %j', (filter, ids) => {
    expect(users.find(filter).map((doc) => doc._id)).toEqual(ids);
    expect(users.count(filter)).toBe(ids.length);
  });

  test('select keeps the id and the given paths', () => {
    expect(users.get('ann', { select: ['home.city'] })).toEqual({ _id: 'ann', home: { city: 'Oslo' } });
    expect(users.find({ tags: 'b' }, { select: { town: 'home.city' } })).toEqual([
      { _id: 'ann', town: 'Oslo' },
      { _id: 'bob' },
    ]);
  });
});

describe('changing', () => {
  test.each([
    ['a plain object', { extra: 1, age: 26, tags: undefined }, { age: 26, tags: ['b'], extra: 1 }],
    ['a repeated id', { _id: 'bob', age: 1 }, { age: 1, tags: ['b'] }],
    ['$set and $unset', { $set: { 'a.b': 1n }, $unset: { tags: true } }, { age: 25, a: { b: 1n } }],
    ['$inc and $push', { $inc: { age: 1, xp: 2 }, $push: { tags: 'c' } }, { age: 26, tags: ['b', 'c'], xp: 2 }],
    [
      'a function that edits',
      (doc) => {
        doc.tags.pop();
      },
      { age: 25, tags: [] },
    ],
    ['an edit that returns a number', (doc) => doc.age++, { age: 26, tags: ['b'] }],
    [
      'an edit that returns an object',
      (doc) => {
        doc.cfg = {};
        return doc.cfg;
      },
      { age: 25, tags: ['b'], cfg: {} },
    ],
    [
      'a function that returns a document',
      (doc) => ({ tags: doc.tags, _id: doc._id, age: 25 }),
      { tags: ['b'], age: 25 },
    ],
  ])('%s gives the new document, which keeps its place', async (_, change, fields) => {
    const expected = exact({ _id: 'bob', ...fields });
    expect([exact(users.update('bob', change)), exact(users.find()[1])]).toEqual([expected, expected]);
    await expectDurable(db);
  });

  test('an edit that returns a removed item with the same id does not replace the document by it', () => {
    users.insert({ _id: 1, name: 'Di', orders: [{ _id: 1, total: 5 }] });
    expect(users.update(1, (doc) => doc.orders.pop())).toEqual({ _id: 1, name: 'Di', orders: [] });
  });

  test('replace drops the other fields, and upsert merges', async () => {
    expect(users.replace('ann', { n: 1 })).toEqual({ _id: 'ann', n: 1 });
    expect([users.upsert({ _id: 'ann', m: 2 }), users.upsert({ _id: 'new', m: 3 })]).toEqual(['ann', 'new']);
    expect(users.get(users.upsert({ m: 4 })).m).toBe(4);
    expect(users.find({ m: { $lt: 4 } })).toEqual([
      { _id: 'ann', n: 1, m: 2 },
      { _id: 'new', m: 3 },
    ]);
    await expectDurable(db);
  });

  test('the option upsert makes an absent document', () => {
    const upsert = { upsert: true };
    const change = { $inc: { xp: 5 }, $setOnInsert: { level: 1 } };
    expect(users.update(1, change, upsert)).toEqual({ _id: 1, xp: 5, level: 1 });
    expect(users.update(1, { ...change, $setOnInsert: { level: 9 } }, upsert)).toEqual({ _id: 1, xp: 10, level: 1 });
    expect(
      users.update(
        2,
        (doc) => {
          doc.n = 1;
          return doc.n;
        },
        upsert,
      ),
    ).toEqual({ _id: 2, n: 1 });
    expect(users.replace(3, { n: 1 }, upsert)).toEqual({ _id: 3, n: 1 });
    expect(users.update(4, {}, upsert)).toEqual({ _id: 4 });
    expect(users.ids().slice(3)).toEqual([1, 2, 3, 4]);
  });

  test('a change that changes nothing writes nothing', () => {
    withoutChange(db, () => {
      for (const change of [{}, { age: 30 }, { $inc: { age: 0 } }, { $unset: { no: true } }, () => {}])
        users.update('ann', change);
      users.replace('ann', users.get('ann'));
      users.upsert(users.get('ann'));
      expect([users.remove('no'), users.removeMany({ age: 1 }), users.insertMany([])]).toEqual([false, 0, []]);
    });
  });

  test.each([
    ['$inc', { $inc: { n: 1 } }],
    ['$push', { $push: { list: 'new' } }],
    [
      'a function',
      (doc) => {
        doc.list.push('new');
      },
    ],
    ['a merge', { n: 2 }],
  ])('%s on a 1 MB document adds about 100 bytes to the journal', async (_, change) => {
    const big = await openStore(undefined, { compaction: false });
    const docs = big.collection('docs');
    docs.insert({ _id: 1, n: 0, list: Array.from({ length: 1000 }, (_, i) => String(i).padEnd(1000)) });
    const before = big.stats().bytes.journal;
    docs.update(1, change);
    expect(big.stats().bytes.journal - before).toBeGreaterThan(0);
    expect(big.stats().bytes.journal - before).toBeLessThan(200);
  });
});

describe('removing and moving', () => {
  test('each kind of removal says what it removed', async () => {
    users.insertMany([{ _id: 1 }, { _id: 2 }, { _id: 3 }]);
    expect([users.remove('ann'), users.remove('ann')]).toEqual([true, false]);
    expect([users.removeMany({ _id: { $gt: 1 } }), users.clear()]).toEqual([2, 3]);
    expect((await expectDurable(db)).collections()).toEqual(['users']);
  });

  test.each([
    ['copy', 'new', ['ann', 'bob', 'cy', 'new']],
    ['rename', 'new', ['bob', 'cy', 'new']],
    ['copy', 'bob', ['ann', 'cy', 'bob']],
    ['rename', 'bob', ['cy', 'bob']],
  ])('%s to %p puts the document last', async (call, _id, ids) => {
    const ann = users.get('ann');
    users[call]('ann', _id, { overwrite: _id === 'bob' });
    expect([users.ids(), exact(users.get(_id))]).toEqual([ids, exact({ ...ann, _id })]);
    await expectDurable(db);
  });

  test('order survives removing most documents, and a rollback after that', async () => {
    users.insertMany(Array.from({ length: 3000 }, (_, _id) => ({ _id })));
    expect(users.removeMany({ _id: { $gt: 0, $lt: 2999 } })).toBe(2998);
    const error = refused(db, () =>
      db.transaction(() => [users.remove(0), users.insert({}), users.insert({ _id: 2999 })]),
    );
    expect(error.code).toBe('DUPLICATE_KEY');
    users.update(2999, { n: 1 });
    expect((await expectDurable(db)).collection('users').ids()).toEqual(['ann', 'bob', 'cy', 0, 2999]);
  });

  test('move is one commit, and overwrites only when told to', async () => {
    const old = db.collection('old');
    old.insertMany([{ _id: 'ann', stale: true }, { _id: 'z' }]);
    expect(refused(db, () => users.move('ann', 'old')).code).toBe('DUPLICATE_KEY');
    const [ann, seq] = [users.get('ann'), db.seq];
    users.move('ann', 'old', { overwrite: true });
    expect([old.find(), db.locate('ann'), db.seq]).toEqual([[{ _id: 'z' }, ann], ['old'], seq + 1]);
    await expectDurable(db);
  });

  test.each([
    ['move', 'users'],
    ['rename', 'ann'],
    ['copy', 'ann'],
  ])('%s onto itself keeps the document', async (call, target) => {
    const ann = users.get('ann');
    users[call]('ann', target, { overwrite: true });
    expect([users.get('ann'), users.count()]).toEqual([ann, 3]);
    await expectDurable(db);
  });
});

describe('a refused call changes nothing', () => {
  const long = 'x'.repeat(1025);
  const ann = { collection: 'users', id: 'ann' };
  const absent = { collection: 'users', id: 'no' };

  test.each([
    ['a taken id', () => users.insert({ _id: 'ann' }), 'DUPLICATE_KEY', ann],
    ['an id twice in a batch', () => users.insertMany([{ _id: 1 }, { _id: 1 }]), 'DUPLICATE_KEY', { id: 1 }],
    ['a copy to a taken id', () => users.copy('bob', 'ann'), 'DUPLICATE_KEY', ann],
    ['a rename to a taken id', () => users.rename('bob', 'ann'), 'DUPLICATE_KEY', ann],
    ...[
      ['update', {}],
      ['replace', {}],
      ['move', 'old'],
      ['copy', 1],
      ['rename', 1],
    ].map(([call, argument]) => [
      `${call} of an absent document`,
      () => users[call]('no', argument),
      'NOT_FOUND',
      absent,
    ]),
    ...[null, 1.5, 2 ** 53, 1n, {}, true].map((_id) => [
      `the id ${exact(_id)}`,
      () => users.insert({ _id }),
      'INVALID_DOCUMENT',
      { path: '_id' },
    ]),
    ['an array as a document', () => users.insert([{}]), 'INVALID_DOCUMENT', {}],
    [
      'a Map in a batch',
      () => db.collection('new').insertMany([{}, { a: [new Map()] }]),
      'INVALID_DOCUMENT',
      { collection: 'new', path: 'a.0' },
    ],
    ['a batch that is no array', () => users.insertMany({}), 'INVALID_ARGUMENT', {}],
    ['a missing id', () => users.remove(undefined), 'INVALID_ARGUMENT', {}],
    ['a filter for an id', () => users.get({ _id: 'ann' }), 'INVALID_ARGUMENT', {}],
    ['a long id', () => users.insert({ _id: long }), 'LIMIT_EXCEEDED', {}],
    ['a long new id', () => users.rename('ann', long), 'LIMIT_EXCEEDED', {}],
    ['a long key', () => users.update('ann', { [long]: 1 }), 'LIMIT_EXCEEDED', {}],
    ['a long collection name', () => users.move('ann', long), 'LIMIT_EXCEEDED', {}],
    ['nesting that adds up', () => users.update('ann', { $set: { 'home.x': nested(99) } }), 'LIMIT_EXCEEDED', {}],
    [
      'a document over 64 MiB',
      () => users.insert({ text: 'x'.repeat(2 ** 26 + 1) }),
      'LIMIT_EXCEEDED',
      { path: 'text' },
    ],
    ['a new id by merge', () => users.update('ann', { _id: 'x' }), 'INVALID_UPDATE', { path: '_id' }],
    ['a new id by $set', () => users.update('ann', { $set: { _id: 'x' } }), 'INVALID_UPDATE', { path: '_id' }],
    [
      'a new id by function',
      () =>
        users.update('ann', (doc) => {
          doc._id = 'x';
        }),
      'INVALID_UPDATE',
      { path: '_id' },
    ],
    [
      'a new id by replace',
      () => users.replace('ann', { _id: 'x' }),
      expect.stringMatching(/^INVALID_/),
      { path: '_id' },
    ],
    ['a path as a plain key', () => users.update('ann', { 'home.city': 'Rome' }), 'INVALID_UPDATE', {}],
    [
      '$inc on text',
      () => users.update('ann', { $inc: { age: 1, 'home.city': 1 } }),
      'INVALID_UPDATE',
      { ...ann, path: 'home.city' },
    ],
    [
      'a Set from a function',
      () =>
        users.update('ann', (doc) => {
          doc.home.s = new Set();
        }),
      expect.stringMatching(/^INVALID_/),
      { path: 'home.s' },
    ],
    ['a function that returns another object', () => users.update('ann', () => ({ age: 1 })), 'INVALID_UPDATE', {}],
    ['an async change', () => users.update('ann', async (doc) => doc.age++), 'INVALID_UPDATE', {}],
    ['a missing change', () => users.update('ann'), 'INVALID_UPDATE', {}],
    ['a missing filter', () => users.removeMany(), 'INVALID_QUERY', {}],
    ['undefined in a filter', () => users.removeMany({ owner: undefined }), 'INVALID_QUERY', { path: 'owner' }],
    ['an unknown operator', () => users.removeMany({ age: { $gtt: 1 } }), 'INVALID_QUERY', {}],
    ['an async predicate', () => users.removeMany(async () => false), 'INVALID_QUERY', {}],
    ['an unknown option', () => users.update('ann', { n: 1 }, { upsrt: true }), 'INVALID_ARGUMENT', { path: 'upsrt' }],
    [
      'an ill-typed option',
      () => users.copy('ann', 'bob', { overwrite: 'no' }),
      'INVALID_ARGUMENT',
      { path: 'overwrite' },
    ],
    ['an unknown option of find', () => users.find({}, { limt: 1 }), 'INVALID_ARGUMENT', { path: 'limt' }],
  ])('%s', (_, action, code, details) => {
    const error = refused(db, action);
    expect({ name: error.name, code: error.code, details: error.details }).toMatchObject({
      name: 'DaybookError',
      code,
      details,
    });
  });
});

test('to hooks, a rename is a save that changes the id, and a move is a removal and an insert', () => {
  const heard = [];
  for (const collection of [users, db.collection('old')]) {
    collection.hook('beforeRemove', ({ _id }) => {
      heard.push(['remove', _id]);
    });
    collection.hook('beforeSave', (_doc, { previous, changed }) => {
      heard.push([previous?._id, changed]);
    });
  }
  users.rename('cy', 'bob', { overwrite: true });
  users.move('bob', 'old');
  expect(heard).toEqual([
    ['remove', 'bob'],
    ['cy', { _id: 'bob' }],
    ['remove', 'bob'],
    [undefined, { _id: 'bob', age: null }],
  ]);
});

import { openStore } from '../harness/support/stores';
import { expectDurable, refused, withoutChange } from '../harness/support/checks';

let db;
beforeEach(async () => {
  db = await openStore();
});

test('the fallback stands in only for an absent key', async () => {
  for (const value of [null, false, 0, '']) {
    db.kv.set('k', value);
    expect([db.kv.get('k', 'fallback'), db.kv.has('k')]).toEqual([value, true]);
  }
  expect([db.kv.delete('k'), db.kv.delete('k'), db.kv.has('k')]).toEqual([true, false, false]);
  expect([db.kv.get('k'), db.kv.get('k', 'fallback')]).toEqual([undefined, 'fallback']);
});

test('keys are literal, listed in insertion order, and apart from collections', async () => {
  for (const key of ['a.b', '2', 'a', '1', 'a.b']) db.kv.set(key, key);
  db = await expectDurable(db);
  expect([db.kv.keys(), db.kv.keys('a.'), db.kv.get('a')]).toEqual([['a.b', '2', 'a', '1'], ['a.b'], 'a']);
  expect([db.collections(), db.locate('a')]).toEqual([[], []]);
});

test('update and increment return the new value', async () => {
  expect([db.kv.increment('n'), db.kv.increment('n', -3)]).toEqual([1, -2]);
  expect([1, 2].map((item) => db.kv.update('list', (list = []) => [...list, item]))).toEqual([[1], [1, 2]]);
  withoutChange(db, () => db.kv.set('list', [1, 2]));
  await expectDurable(db);
});

test.each([
  ['a key that is no string', () => db.kv.set(1, 1), /^INVALID_ARGUMENT/],
  ['a long key', () => db.kv.set('k'.repeat(1025), 1), /^LIMIT_EXCEEDED/],
  ['undefined', () => db.kv.set('text', undefined), /^INVALID_/],
  ['a Map', () => db.kv.set('text', { a: new Map() }), /^INVALID_/],
  ['an unknown option', () => db.kv.set('text', 1, { ttl: 1 }), /^INVALID_ARGUMENT/],
  ['an increment of text', () => db.kv.increment('text'), /^INVALID_/],
  ['an increment by text', () => db.kv.increment('n', '1'), /^INVALID_/],
  ['an update that returns nothing', () => db.kv.update('text', () => {}), /^INVALID_/],
  ['an async update', () => db.kv.update('text', async () => 1), /^INVALID_/],
  ['a step of 0', () => db.nextSequence('s', { step: 0 }), /^INVALID_ARGUMENT/],
  ['a negative reserve', () => db.nextSequence('s', { reserve: -1 }), /^INVALID_ARGUMENT/],
  ['a fractional start', () => db.nextSequence('s', { start: 0.5 }), /^INVALID_ARGUMENT/],
])('%s is refused and changes nothing', (_, action, code) => {
  db.kv.set('text', 'kept');
  expect(refused(db, action).code).toMatch(code);
});

test('sequences count apart, honour start, step and reserve, and go on after a restart', async () => {
  const tens = { start: 100, step: 10 };
  expect([db.nextSequence('a'), db.nextSequence('b', tens), db.nextSequence('a', { reserve: 100 })]).toEqual([
    1, 100, 2,
  ]);
  db = await expectDurable(db);
  expect([db.nextSequence('a'), db.nextSequence('b', tens), db.kv.keys()]).toEqual([103, 110, []]);
});

test('a sequence stops before its numbers lose precision', () => {
  const start = Number.MAX_SAFE_INTEGER - 1;
  expect(db.nextSequence('s', { start })).toBe(start);
  expect(refused(db, () => db.nextSequence('s', { reserve: 5 })).code).toBe('LIMIT_EXCEEDED');
});

import Keyv from 'keyv';
import { createKeyvStore } from '../../src/adapters/keyv';
import { openMemory } from '../../src/index';
import { openStore, reopen, thrownBy } from '../harness/support/stores';

const keyvOn = (db, options = {}) => new Keyv({ store: createKeyvStore(db), throwOnErrors: true, ...options });

async function listed(keyv) {
  const pairs = [];
  for await (const pair of keyv.iterator()) pairs.push(pair);
  return pairs;
}

afterEach(() => jest.restoreAllMocks());

test('values outlive a restart, and starting again writes nothing', async () => {
  let db = await openStore();
  expect(await keyvOn(db).set('a', { bytes: Buffer.from('hi') })).toBe(true);
  const { seq } = db;
  db = await reopen(db);
  const keyv = keyvOn(db);
  expect(db.seq).toBe(seq);
  expect((await keyv.get('a')).bytes.toString()).toBe('hi');
  expect([await keyv.delete('a'), await keyv.delete('a'), await keyv.get('a')]).toEqual([true, false, undefined]);
});

test('iterating and clearing keep to one namespace, even if it begins another', async () => {
  const db = openMemory();
  const [outer, inner] = [keyvOn(db, { namespace: 'a' }), keyvOn(db, { namespace: 'a:b' })];
  await outer.set('x', 1);
  await inner.set('x', 2);
  expect(await listed(outer)).toEqual([['x', 1]]);
  await outer.clear();
  expect([await outer.get('x'), await inner.get('x')]).toEqual([undefined, 2]);
});

test.each([{ namespace: undefined }, { useKeyPrefix: false }])('clear empties a Keyv made with %p', async (options) => {
  const keyv = keyvOn(openMemory(), options);
  await keyv.set('x', 1);
  await keyv.clear();
  expect(await keyv.has('x')).toBe(false);
});

test('the calls on many keys answer in order, and each write is one commit', async () => {
  const db = openMemory();
  const keyv = keyvOn(db);
  const { seq } = db;
  expect(await keyv.setMany(['a', 'b'].map((key, value) => ({ key, value })))).toEqual([true, true]);
  expect(await keyv.getMany(['b', 'absent', 'a'])).toEqual([1, undefined, 0]);
  expect(await keyv.hasMany(['absent', 'a'])).toEqual([false, true]);
  expect(await keyv.deleteMany(['absent', 'a', 'b'])).toBe(false);
  expect([await listed(keyv), db.seq]).toEqual([[], seq + 2]);
});

test('setMany stores nothing when one key is refused', async () => {
  const keyv = keyvOn(openMemory());
  const items = ['a', 'k'.repeat(2000)].map((key) => ({ key, value: 1 }));
  await expect(keyv.setMany(items)).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
  expect(await keyv.has('a')).toBe(false);
});

test('an entry expires unread, unless it was set again without a limit', async () => {
  const db = openMemory();
  const keyv = keyvOn(db);
  await keyv.setMany(['brief', 'kept'].map((key) => ({ key, value: 1, ttl: 60_000 })));
  await keyv.set('kept', 2);
  await keyv.set('distant', 3, Number.MAX_SAFE_INTEGER);
  jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 61_000);
  expect(db.collection('keyv').ids()).toEqual(['keyv:kept', 'keyv:distant']);
});

test("a collection of the application's own documents is refused and left alone", () => {
  const db = openMemory();
  db.collection('coupons').insert({ expiresAt: new Date(0) });
  expect(thrownBy(() => createKeyvStore(db, { collection: 'coupons' })).code).toBe('INVALID_ARGUMENT');
  expect(db.collection('coupons').count()).toBe(1);
});

test('a store that was not awaited is refused', () => {
  expect(thrownBy(() => createKeyvStore(Promise.resolve())).message).toContain('await');
});

test.each([
  ['an expiring index', { token: 't' }, { expireAfterMs: 0 }],
  ['an expiring index and a field named value', { value: 10, code: 'TEA' }, { expireAfterMs: 0 }],
  ['a field named value', { value: 10, code: 'TEA' }, undefined],
  ['an index that keeps documents', { value: 10 }, {}],
])("the application's own collection is refused though it has %s", (_, fields, index) => {
  const db = openMemory();
  const coupons = db.collection('coupons');
  if (index) coupons.createIndex('expiresAt', index);
  coupons.insert({ ...fields, expiresAt: new Date(Date.now() + 60_000) });
  const { seq } = db;
  expect(thrownBy(() => createKeyvStore(db, { collection: 'coupons' })).code).toBe('INVALID_ARGUMENT');
  expect(db.seq).toBe(seq);
});

test('entries with timestamps, or with added fields under the default name, are taken up again', async () => {
  const db = openMemory();
  db.collection('cache', { timestamps: true });
  db.collection('keyv', { defaults: { region: 'eu' } });
  for (const collection of ['cache', 'keyv']) {
    await createKeyvStore(db, { collection }).set('a', 1);
    expect(await createKeyvStore(db, { collection }).get('a')).toBe(1);
  }
});

// The calls of `kv` that cooldowns and rate limits are made of.
import { openMemory } from '../../src';
import { thrownBy } from '../harness/support/stores';

let clock;
beforeEach(() => {
  clock = 0;
  jest.spyOn(Date, 'now').mockImplementation(() => clock);
});
afterEach(() => jest.restoreAllMocks());

test('add sets only an absent key, and ttl says how long it has left', () => {
  const db = openMemory();
  const { kv } = db;
  expect([kv.ttl('wait'), kv.add('wait', 1, { ttlMs: 1000 }), kv.ttl('wait')]).toEqual([undefined, true, 1000]);
  clock = 400;
  expect([kv.add('wait', 2), kv.get('wait'), kv.ttl('wait'), db.seq]).toEqual([false, 1, 600, 1]);
  expect(thrownBy(() => kv.add('wait', undefined)).code).toBe('INVALID_DOCUMENT');
  clock = 1000;
  expect([kv.ttl('wait'), kv.add('wait', 3), kv.get('wait'), kv.ttl('wait')]).toEqual([undefined, true, 3, Infinity]);
});

test('increment starts a window only when it makes the key', () => {
  const { kv } = openMemory();
  const hit = (ms, key = 'hits') => {
    clock = ms;
    return [kv.increment(key, 1, { ttlMs: 1000 }), kv.ttl(key)];
  };
  expect([0, 999, 1000, 1500].map((ms) => hit(ms))).toEqual([
    [1, 1000],
    [2, 1],
    [1, 1000],
    [2, 500],
  ]);
  kv.set('total', 5);
  expect(hit(1500, 'total')).toEqual([6, Infinity]);
  expect(thrownBy(() => kv.increment('hits', 1, { ttl: 5 })).code).toBe('INVALID_ARGUMENT');
});

test('entries and clear take the keys that keys gives', () => {
  const db = openMemory();
  const { kv } = db;
  for (const key of ['u:2', 'g:1', 'u:1']) kv.set(key, [key]);
  kv.set('u:gone', 1, { ttlMs: 1 });
  clock = 1;
  kv.entries()[0][1].push('edited');
  expect(kv.entries('u:')).toEqual([
    ['u:2', ['u:2']],
    ['u:1', ['u:1']],
  ]);
  const { seq } = db;
  expect([kv.clear('u:'), kv.clear('u:'), kv.entries(), db.seq]).toEqual([2, 0, [['g:1', ['g:1']]], seq + 1]);
  expect(thrownBy(() => kv.clear({})).code).toBe('INVALID_ARGUMENT');
  expect([kv.clear(), kv.keys()]).toEqual([1, []]);
});

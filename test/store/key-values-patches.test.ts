import { openMemory } from '../../src';
import { openStore, reopen, thrownBy } from '../harness/support/stores';

test('patches of a value survive a reopen, and a merge patch creates its key', async () => {
  const db = await openStore();
  db.kv.mergePatch('k', { a: { b: 1, c: 2 }, list: [1] });
  expect(db.kv.mergePatch('k', { a: { b: null } })).toEqual({ a: { c: 2 }, list: [1] });
  db.kv.jsonPatch('k', [{ op: 'move', from: '/a/c', path: '/list/-' }]);
  expect((await reopen(db)).kv.get('k')).toEqual({ a: {}, list: [1, 2] });
});

test('a JSON patch needs its key, and applies whole or not at all', () => {
  const { kv } = openMemory();
  expect(thrownBy(() => kv.jsonPatch('k', [])).code).toBe('NOT_FOUND');
  kv.set('k', [1]);
  const operations = [
    { op: 'add', path: '/-', value: 2 },
    { op: 'test', path: '/0', value: 9 },
  ];
  expect(thrownBy(() => kv.jsonPatch('k', operations)).code).toBe('INVALID_UPDATE');
  expect(kv.get('k')).toEqual([1]);
});

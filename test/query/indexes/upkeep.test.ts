// What keeping indexes and slots up to date costs, counted in operations on the tree and on maps.
import { openMemory } from '../../../src';
import { EntryTree } from '../../../src/query/indexes/entry-tree';
import { SlotMap } from '../../../src/query/slot-map';
import { Table } from '../../../src/query/table';

afterEach(() => jest.restoreAllMocks());

/** Returns a function that tells how many entries were added or removed since it was last called. */
function countFilings() {
  const spies = ['add', 'remove'].map((method) => jest.spyOn(EntryTree.prototype, method));
  return () => {
    const count = spies[0].mock.calls.length + spies[1].mock.calls.length;
    for (const spy of spies) spy.mockClear();
    return count;
  };
}

test('a change to an indexed array files only the keys that changed', () => {
  const posts = openMemory().collection('posts');
  posts.createIndex('tags');
  posts.insert({ _id: 1, tags: ['x', ...Array.from({ length: 300 }, (_, n) => n)] });
  posts.insert({ _id: 2, tags: ['x'] });
  const filings = countFilings();
  const cost = (change) => [posts.update(1, change), filings()][1];
  expect(cost({ $push: { tags: 'new' } })).toBe(1);
  expect(cost({ $push: { tags: 'x' } })).toBe(0);
  expect(cost({ $pull: { tags: 150 } })).toBe(1);
  expect(cost({ $pop: { tags: -1 } })).toBe(0);
  expect(['x', 'new', 150].map((tags) => posts.count({ tags }))).toEqual([2, 1, 0]);
});

test('a steady log moves a few documents for each removal, and keeps its slots bounded', () => {
  const table = new Table();
  table.addIndex({ paths: ['level', 'at'], unique: false });
  table.indexes[0].build();
  const insert = (n) => table.place(table.rows.length, { _id: n, level: n % 3, at: n });
  for (let n = 0; n < 1100; n++) insert(n);
  const filings = countFilings();
  const most = { filings: 0, slots: 0 };
  for (let n = 1100; n < 4500; n++) {
    insert(n);
    table.place(table.slotOf(n - 1100), undefined);
    table.tidy();
    most.filings = Math.max(most.filings, filings());
    most.slots = Math.max(most.slots, table.rows.length);
  }
  expect(most.filings).toBe(10);
  expect(most.slots).toBeLessThan(1100 * 2.5);
});

test('a key that comes and goes keeps its entry, while those that stay away are deleted', () => {
  const slots = new SlotMap(200_000);
  const deletions = jest.spyOn(Map.prototype, 'delete');
  const comeAndGo = (keyOf) => {
    for (let n = 0; n < 1024; n++) if (slots.set(keyOf(n), n)) slots.delete(keyOf(n));
    return deletions.mock.calls.length;
  };
  const counts = [comeAndGo(() => 'lock'), comeAndGo((n) => (n % 2 ? `job${n}` : n / 8))];
  expect([...counts, slots.size, slots.get('lock')]).toEqual([0, 1024, 0, undefined]);
});

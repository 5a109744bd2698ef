// Indexes that are unbuilt, half built and built, under writes, rollbacks and the squeezing out of holes.
import { applyEdits, OWNS_ALL } from '../../../src/document/apply-edits';
import { compare } from '../../../src/document/compare';
import { copy } from '../../../src/document/copy';
import { diff } from '../../../src/document/diff';
import { orderOf } from '../../../src/query/indexes/entry-order';
import { Table } from '../../../src/query/table';
import { generator } from '../../harness/support/random-queries';

afterEach(() => jest.restoreAllMocks());

/** Every slice ends at its first look at the clock, so that a small table takes many. */
function hurry() {
  let looks = 0;
  jest.spyOn(performance, 'now').mockImplementation(() => 10 * looks++);
}

const KINDS = [
  { name: 'distinct keys', paths: ['a'], body: (below, fresh) => ({ a: below(9) ? fresh() : null }) },
  { name: 'keys that are seldom repeated', paths: ['a'], body: (below, fresh) => ({ a: below(40) ? fresh() : 0 }) },
  {
    name: 'distinct items',
    paths: ['a'],
    body: (below, fresh) => ({ a: [fresh(), fresh()] }),
    item: (_, fresh) => fresh(),
  },
  {
    name: 'repeated items',
    paths: ['a'],
    body: (below) => ({ a: below(5) ? [below(4), below(4)] : 1 }),
    item: (below) => [below(4), BigInt(below(4)), null, [], { x: below(2) }][below(5)],
  },
  ...[['b', 'a.x'], ['a.x', 'a.y'], ['a.1.x']].map((paths) => ({
    name: `items at ${paths.join(' and ')}`,
    paths,
    body: (below) => ({ a: [{ x: below(3) }], b: below(6) ? below(2) : [0, 1] }),
    item: (below) => [{ x: below(3), y: below(2) }, { x: [below(3), 1] }, { x: [] }, {}, 7][below(5)],
  })),
];

/** Compares an index with a sorted list of its table's keys. */
function check(table, index, asksForOneFirst) {
  const expected = table.rows.flatMap((row, slot) => (row ? index.keysOf(row).map((key) => [...key, slot]) : []));
  expected.sort((a, b) => compare(a, b));
  const checkOneByOne = () => {
    const wrong = expected.filter((entry) => (index.onlySlotOf(entry[0]) ?? entry.at(-1)) !== entry.at(-1));
    expect(wrong).toEqual([]);
    const held = new Set(expected.map(([value]) => value));
    const absent = Array.from({ length: 900 }, (_, n) => `k${n}`).filter((value) => !held.has(value));
    expect(absent.filter((value) => index.onlySlotOf(value) >= 0)).toEqual([]);
  };
  if (asksForOneFirst) checkOneByOne();
  const { entries } = index;
  expect(entries.size).toBe(expected.length);
  const entryAt = (at) => [...entries.keyAt(at, entries.width), entries.slotAt(at)];
  expect(expected.filter((entry, at) => compare(entry, entryAt(at)) !== 0)).toEqual([]);
  checkOneByOne();
  const hasArray = (row) => index.paths.some(([first]) => Array.isArray(row[first]));
  expect(index.documentsWithArrays).toBe(table.documents().filter(hasArray).length);
}

describe.each(KINDS)('an index on $name', (kind) => {
  function setUp(seed, count) {
    const { below } = generator(seed, { paths: [] });
    let counter = 0;
    const fresh = () => `k${counter++}`;
    const table = new Table();
    const insert = () => table.place(table.rows.length, { _id: fresh(), ...kind.body(below, fresh) });
    for (let i = 0; i < count; i++) insert();
    table.addIndex({ paths: kind.paths, unique: false });

    function changed(document) {
      if (!kind.item || !Array.isArray(document.a) || below(6) === 0)
        return { ...document, ...kind.body(below, fresh) };
      const a = document.a.slice();
      a.splice(below(a.length + 1), below(3), ...Array.from({ length: below(3) }, () => kind.item(below, fresh)));
      return { ...document, a };
    }
    function write() {
      const slot = below(table.rows.length);
      const before = table.rows[slot];
      const step = below(6);
      if (!before || step === 0) return insert();
      if (step === 1) return table.place(slot, undefined);
      if (step === 2) {
        const edits = diff(before, copy(changed(before)));
        return table.editInPlace(slot, edits, (document) => applyEdits(document, edits, OWNS_ALL));
      }
      table.place(slot, step === 3 ? undefined : changed(before));
      if (below(2)) table.place(slot, before);
    }
    return { table, index: table.indexes[0], below, insert, write };
  }

  test('is right when its first use comes after any number of slices', () => {
    hurry();
    const states = new Set();
    for (const slices of [0, 1, 3, 6, 7, 8, 10, 13, 16, 60]) {
      const { table, index, write } = setUp(slices + 1, 120);
      for (let i = 0; i < slices && table.buildSlice(); i++) for (let n = 0; n < 4; n++) write();
      states.add(index.isBuilt ? 'built' : slices === 0 ? 'unbuilt' : 'half built');
      // A first question by key may leave an index without its tree, so more writes come before the rest.
      if (slices % 2) index.onlySlotOf('k1');
      for (let n = 0; n < 100; n++) write();
      check(table, index, slices % 3 === 0);
      for (let n = 0; n < 100; n++) write();
      check(table, index, true);
    }
    expect([...states]).toEqual(['unbuilt', 'half built', 'built']);
  });

  test('is right while holes are squeezed out, and so are the order and the ids', () => {
    hurry();
    const { table, index, below, insert, write } = setUp(7, 1300);
    table.rows.forEach((_, slot) => slot % 200 >= 30 && table.place(slot, undefined));
    table.keepingSlots(() => table.tidy());
    expect(table.rows).toHaveLength(1300);
    table.tidy();
    expect(table.rows).toHaveLength(table.size);
    while (table.rows.length - table.size < 1020) {
      insert();
      table.place(table.rows.length - 1 - (table.rows.at(-2) ? below(2) : 0), undefined);
      if (below(12) === 0) insert();
      table.tidy();
    }
    let steps = 0;
    for (; table.rows.length > 1000 && steps < 400; steps++) {
      if (steps % 4 === 0) table.buildSlice();
      write();
      const oldest = table.rows.findIndex((row, slot) => row && slot >= steps * 3);
      if (oldest >= 0) table.place(oldest, undefined);
      const documents = table.documents();
      table.tidy();
      const scanned = [];
      for (let slot = 0; slot < table.rows.length; slot = table.rows[slot] ? slot + 1 : table.endOfHoles(slot))
        if (table.rows[slot]) scanned.push(table.rows[slot]);
      const isSame = documents.every(
        (document, at) => scanned[at] === document && table.get(document._id) === document,
      );
      expect([isSame, scanned.length, table.size]).toEqual([true, documents.length, documents.length]);
      if (steps % 40 === 39) check(table, index, true);
    }
    expect(steps).toBeGreaterThan(20);
    expect(table.rows.length).toBeLessThanOrEqual(1000);
    check(table, index, false);
  });
});

test.each([
  ['numbers', [0, -0, 1, -1, 0.1, -0.1, 2 ** 53, 5e-324, -5e-324, 1 + 2 ** -52, Infinity, -Infinity, NaN, null]],
  ['strings', ['', 'a', 'ab', 'a\0', 'B', '10', '9', '\uffff', '\u{1f600}', 'é', 'abcdefgh', 'abcdefgi', null]],
  ['several kinds', [null, NaN, -3, '1', true, false, new Date(-5), new Date(0), new Date(1.8e12), 1.8e12]],
  ['kinds that must be compared', [1, 1n, 2n ** 70n, { a: 1 }, [1], Buffer.from('a'), 'a', null]],
])('a new index puts %s in the order of queries, and ties in the order of slots', (_, values) => {
  const { below } = generator(3, { paths: [] });
  const entries = Array.from({ length: 900 }, (_, slot) => [
    values[below(values.length)],
    values[below(values.length)],
    slot,
  ]);
  const order = [...orderOf(entries.flat(), 2)];
  expect(order).toEqual(entries.sort((a, b) => compare(a, b)).map((entry) => entry[2]));
});

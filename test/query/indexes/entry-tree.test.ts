import { AFTER, BEFORE, EntryTree } from '../../../src/query/indexes/entry-tree';
import { generator } from '../../harness/support/random-queries';

test.each([0, 9000])(
  'a tree that begins with %i entries agrees with a sorted list as it grows and shrinks',
  (count) => {
    const { below } = generator(count + 1, { paths: [] });
    const order = (a, b) => a[0] - b[0] || a[1] - b[1] || a[2] - b[2];
    let slot = 0;
    const fresh = () => [below(300), below(3), slot++];
    const entries = Array.from({ length: count }, fresh);
    const tree = new EntryTree(2, entries.flat());

    function compare() {
      entries.sort(order);
      expect(tree.size).toBe(entries.length);
      expect(entries.map((_, at) => [...tree.keyAt(at, 2), tree.slotAt(at)]).join()).toBe(entries.join());
      for (let value = -1; value <= 300; value += 7) {
        expect(tree.positionOf([value], BEFORE)).toBe(entries.filter(([a]) => a < value).length);
        expect(tree.positionOf([value, 1], AFTER)).toBe(
          entries.filter((each) => order(each, [value, 1, Infinity]) < 0).length,
        );
      }
    }

    for (const size of [12_000, 5000, 6000, 40, 3000, 0, 200]) {
      while (entries.length < size) tree.add(entries[entries.push(fresh()) - 1]);
      // Half of the removals empty whole leaves from the front, as a queue's do.
      while (entries.length > size) tree.remove(entries.splice(below(2) ? 0 : below(entries.length), 1)[0]);
      compare();
    }
  },
);

// Reads an index in the order of a sort.
import type { EntryTree } from './entry-tree';
import type { Walk } from './planner';
import type { Span } from './span';

/**
 * Gives `take` the slots in order, until it says that there are enough. Entries that tie come in insertion order, in
 * either direction. Where the index does not give the final order, a group of ties is always given whole.
 * It passes over up to `skip` entries without a look, and returns how many.
 */
export function walk({ route, spans }: Walk, skip: number, take: (slot: number, passed: number) => boolean): number {
  const { legs, isSorted } = route;
  const entries = new JoinedSpans(route.source.entries, spans);
  if (skip >= entries.size) return entries.size;
  // Going forward through whole keys needs no grouping.
  const depth = isSorted && legs[legs.length - 1].direction === 1 ? legs.length - 1 : legs.length;
  let passed = 0;

  const takeGroup = (start: number, end: number, toPass: number): boolean => {
    const first = isSorted ? start + toPass : start;
    passed += first - start;
    let isEnough = false;
    for (let i = first; i < end && !(isEnough && isSorted); i++) if (take(entries.slotAt(i), passed)) isEnough = true;
    return isEnough;
  };

  /** Takes entries that tie in all earlier legs, a group at a time. It begins at the group of the first one wanted. */
  const takeLeg = (start: number, end: number, toPass: number, leg: number): boolean => {
    if (leg === depth) return takeGroup(start, end, toPass);
    const { parts, direction } = legs[leg];
    for (let left = toPass; start < end; left = 0) {
      const first = direction === 1 ? start + left : end - 1 - left;
      const from = first === start ? start : entries.startOfTies(first, parts);
      const to = first === end - 1 ? end : entries.endOfTies(first, parts);
      const before = direction === 1 ? from - start : end - to;
      passed += before;
      if (takeLeg(from, to, left - before, leg + 1)) return true;
      if (direction === 1) start = to;
      else end = from;
    }
    return false;
  };

  takeLeg(0, entries.size, skip, 0);
  return passed;
}

/** The entries of some spans, numbered from 0 without the gaps, since a group of ties may lie in several. */
class JoinedSpans {
  readonly size: number;
  readonly #entries: EntryTree;
  readonly #spans: Span[];
  /** For each span, the position of its first entry, and that entry's number. */
  readonly #starts: number[] = [];
  readonly #firsts: number[] = [];

  constructor(entries: EntryTree, spans: Span[]) {
    this.#entries = entries;
    this.#spans = spans;
    let size = 0;
    for (const { start, end } of spans) {
      this.#starts.push(start);
      this.#firsts.push(size);
      size += end - start;
    }
    this.size = size;
  }

  slotAt(number: number): number {
    return this.#entries.slotAt(this.#positionOf(number));
  }

  startOfTies(number: number, parts: number): number {
    return this.#countBefore(this.#entries.startOfTies(this.#positionOf(number), parts));
  }

  endOfTies(number: number, parts: number): number {
    return this.#countBefore(this.#entries.endOfTies(this.#positionOf(number), parts));
  }

  #positionOf(number: number): number {
    const i = lastAtMost(this.#firsts, number);
    return this.#starts[i] + number - this.#firsts[i];
  }

  #countBefore(position: number): number {
    const i = lastAtMost(this.#starts, position);
    const { start, end } = this.#spans[i];
    return this.#firsts[i] + Math.max(0, Math.min(position, end) - start);
  }
}

/** Where an ascending list has its last number that is not above the limit, or else 0. */
function lastAtMost(numbers: number[], limit: number): number {
  let low = 0;
  let high = numbers.length - 1;
  while (low < high) {
    const middle = (low + high + 1) >>> 1;
    if (numbers[middle] <= limit) low = middle;
    else high = middle - 1;
  }
  return low;
}

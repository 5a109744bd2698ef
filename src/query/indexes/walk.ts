// Reads an index in the order of a sort.
import type { Walk } from './planner';
import { sizeOf } from './span';

/**
 * Gives `take` the slots in order, until it says that there are enough. Entries that tie come in insertion order, in
 * either direction. Where the index does not give the final order, a group of ties is always given whole.
 * It passes over up to `skip` entries without a look, and returns how many.
 */
export function walk({ route, spans }: Walk, skip: number, take: (slot: number, passed: number) => boolean): number {
  const { direction, orderedParts, isSorted } = route;
  const { entries } = route.source;
  // A group of ties may lie in two spans, and could then be passed over only in part.
  let left = isSorted || spans.length === 1 ? Math.min(skip, sizeOf(spans)) : 0;
  let passed = 0;
  let isEnough = false;
  let previous = 0;
  for (let i = 0; i < spans.length; i++) {
    let { start, end } = spans[direction === 1 ? i : spans.length - 1 - i];
    let offset = 0;
    if (left >= end - start) {
      passed += end - start;
      left -= end - start;
      continue;
    }
    if (left > 0) {
      // Go to the group that holds the first entry wanted.
      if (direction === 1) {
        const from = Math.max(start, entries.startOfTies(start + left, orderedParts));
        offset = start + left - from;
        start = from;
      } else {
        const to = Math.min(end, entries.endOfTies(end - 1 - left, orderedParts));
        offset = left - (end - to);
        end = to;
      }
      passed += isSorted ? left : left - offset;
      if (!isSorted) offset = 0;
      left = 0;
    }
    for (; start < end; offset = 0) {
      const from = direction === 1 ? start : Math.max(start, entries.startOfTies(end - 1, orderedParts));
      const to = direction === -1 || isSorted ? end : Math.min(end, entries.endOfTies(start, orderedParts));
      if (isEnough && !entries.areTied(previous, from, orderedParts)) return passed;
      for (let position = from + offset; position < to; position++) {
        if (take(entries.slotAt(position), passed)) isEnough = true;
        if (isEnough && isSorted) return passed;
      }
      previous = from;
      if (direction === 1) start = to;
      else end = from;
    }
  }
  return passed;
}

// Turns limits on a value into positions in an index.
import { LOWEST_OF_RANK, rankOf } from '../../document/compare';
import type { Value } from '../../document/value';
import type { RangeOperator } from '../filter/parsed-condition';
import { AFTER, BEFORE, type EntryTree, type IndexKey } from './entry-tree';

export type Limit = { op: RangeOperator; value: Value } | { op: '$prefix'; value: string };

/** The entries from `start` up to, but without, `end`. */
export interface Span {
  entries: EntryTree;
  start: number;
  end: number;
}

/** The entries whose key begins with `prefix`, and whose next value is within all the limits. */
export function spanOf(entries: EntryTree, prefix: IndexKey, limits: readonly Limit[]): Span {
  if (limits.length === 0)
    return { entries, start: entries.positionOf(prefix, BEFORE), end: entries.positionOf(prefix, AFTER) };
  const place = [...prefix, null];
  const at = (value: Value | undefined, side: typeof BEFORE | typeof AFTER): number => {
    if (value === undefined) return entries.positionOf(prefix, AFTER);
    place[prefix.length] = value;
    return entries.positionOf(place, side);
  };
  let start = 0;
  let end = entries.size;
  for (const limit of limits) {
    const { op, value } = limit;
    // The open side stops where the operand's type does. `NaN` comes before all numbers, and is in no range with them.
    const rank = rankOf(value);
    const isNaN = Number.isNaN(value);
    const isLower = op !== '$lt' && op !== '$lte';
    const edge = at(value, op === '$gt' || op === '$lte' ? AFTER : BEFORE);
    let other: number;
    if (limit.op === '$prefix') other = at(afterPrefix(limit.value) ?? LOWEST_OF_RANK[rank + 1], BEFORE);
    else if (isNaN) other = at(value, isLower ? AFTER : BEFORE);
    else if (isLower) other = at(LOWEST_OF_RANK.at(rank + 1), BEFORE);
    else other = at(LOWEST_OF_RANK[rank], Number.isNaN(LOWEST_OF_RANK[rank]) ? AFTER : BEFORE);
    start = Math.max(start, isLower ? edge : other);
    end = Math.min(end, isLower ? other : edge);
  }
  return { entries, start, end: Math.max(start, end) };
}

export function sizeOf(spans: readonly Span[]): number {
  let size = 0;
  for (const { start, end } of spans) size += end - start;
  return size;
}

/** Spans of one index, in order, with those that meet joined and the empty ones left out. */
export function unite(spans: Span[]): Span[] {
  const united: Span[] = [];
  for (const span of spans.filter(({ start, end }) => start < end).sort((a, b) => a.start - b.start)) {
    const last = united.at(-1);
    if (last && span.start <= last.end) last.end = Math.max(last.end, span.end);
    else united.push(span);
  }
  return united;
}

/** The first string that comes after all those with this prefix, if there is one. */
function afterPrefix(prefix: string): string | undefined {
  let last = prefix.length - 1;
  while (prefix.charCodeAt(last) === 0xffff) last--;
  return last < 0 ? undefined : prefix.slice(0, last) + String.fromCharCode(prefix.charCodeAt(last) + 1);
}

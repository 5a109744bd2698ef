// Goes through a query's candidates in insertion order, by a scan, by a lookup, or by whichever of them ends first.
import type { Doc } from '../document/value';
import type { CompiledFilter } from './filter/filter';
import { numericPrefilterOf } from './filter/numeric-prefilter';
import type { Lookup } from './indexes/lookup';
import { putInOrder, SlotGatherer } from './indexes/slots';
import type { Table } from './table';

/** What a query took. */
export interface QueryWork {
  index: string | null;
  /** Documents that were tested, and index entries that were gathered. A gathered document counts once. */
  examined: number;
  returned: number;
}

/** Returns whether to stop. It must stop once it has written to the table. */
export type Visitor = (document: Doc, slot: number) => boolean;

/** A lookup of no more entries than this is read without a scan beside it. */
const FIRST_ROUND = 64;

/** The visitor stops at its `wanted`th match at the latest. An exact lookup gives it nothing but matches. */
export function visit(
  table: Table,
  filter: CompiledFilter,
  lookup: Lookup | undefined,
  wanted: number,
  work: QueryWork,
  isLast: Visitor,
): void {
  work.index = lookup?.index ?? null;
  if (!lookup) {
    scan(table, filter, 0, table.rows.length, work, isLast);
    return;
  }
  const { rows } = table;
  const { slots, spans, size } = lookup;
  const span = spans.length === 1 && slots.length === 0 ? spans[0] : undefined;
  if (size === 1 && slots.length === 1) {
    work.examined++;
    isLast(rows[slots[0]] as Doc, slots[0]);
  } else if (span?.entries.areTied(span.start, span.end - 1, span.entries.width)) {
    // The entries of one key are in insertion order already.
    for (let position = span.start; position < span.end; position++) {
      const slot = span.entries.slotAt(position);
      work.examined++;
      if (isLast(rows[slot] as Doc, slot)) return;
    }
  } else if (size > 0) {
    race(table, filter, lookup, wanted, work, isLast);
  }
}

/**
 * A lookup must read all its entries to know which comes first, while a scan can stop at the first matches. Nothing
 * tells beforehand where those lie, so the two take turns, and the query costs a small multiple of the cheaper one.
 */
function race(
  table: Table,
  filter: CompiledFilter,
  lookup: Lookup,
  wanted: number,
  work: QueryWork,
  isLast: Visitor,
): void {
  const { rows } = table;
  const gatherer = new SlotGatherer(lookup, lookup.isExact && table.expiring.length === 0 ? wanted : Infinity);
  const isLastScanned: Visitor = lookup.isExact ? (row, slot) => filter.matches(row) && isLast(row, slot) : isLast;
  let next: number | undefined = 0;
  for (let round = Math.max(FIRST_ROUND, wanted * 2); next !== undefined && !gatherer.gather(round); round *= 2)
    next = scan(table, filter, next, round >>> 1, work, isLastScanned);
  work.examined += gatherer.slots.length;
  if (next === undefined) {
    work.index = null;
    return;
  }
  const { slots } = gatherer;
  if (wanted === 1) {
    // The earliest candidate mostly settles it, and can be found without sorting.
    let first = rows.length;
    for (const slot of slots) if (slot >= next && slot < first) first = slot;
    if (first === rows.length || isLast(rows[first] as Doc, first)) return;
    next = first + 1;
  }
  for (const slot of putInOrder(slots, rows.length)) if (slot >= next && isLast(rows[slot] as Doc, slot)) return;
}

/** Examines up to `most` documents from a slot on. Returns the slot to go on from, unless the query is done. */
function scan(
  table: Table,
  { condition }: CompiledFilter,
  from: number,
  most: number,
  work: QueryWork,
  isLast: Visitor,
): number | undefined {
  const { rows } = table;
  const { key, low = 0, high = 0 } = (condition && numericPrefilterOf(condition)) ?? {};
  let end = Math.min(rows.length, from + most);
  let examined = 0;
  let slot = from;
  for (; slot < end; slot++) {
    const document = rows[slot];
    if (document === undefined) {
      const after = table.endOfHoles(slot);
      end = Math.min(rows.length, end + after - slot);
      slot = after - 1;
      continue;
    }
    examined++;
    if (key !== undefined) {
      const value = document[key];
      if (typeof value === 'number' && (value < low || value > high)) continue;
    }
    if (isLast(document, slot)) break;
  }
  work.examined += examined;
  return slot < end || slot >= rows.length ? undefined : slot;
}

// Finds the fewest candidates that an index offers for a filter.
import { hashKey } from '../../document/canonical';
import type { Value } from '../../document/value';
import type { ParsedCondition } from '../filter/parsed-condition';
import type { Table } from '../table';
import { constraintAt, withAlternative, type Constraints } from './constraints';
import { forEachCombination, type DocumentIndex } from './document-index';
import { sizeOf, spanOf, unite, type Limit, type Span } from './span';

/** Candidates, to be taken in insertion order. */
export interface Lookup {
  kind: 'lookup';
  index: string;
  slots: number[];
  spans: Span[];
  size: number;
  /** Whether they are just the matches, each once. Some may have expired. */
  isExact: boolean;
}

/** The `$in` lists of a compound index multiply. Past this many keys, the later paths are left to the filter. */
const MAX_PREFIXES = 4096;
export const ID = ['_id'];

/** The smallest lookup of fewer than `most` candidates. */
export function bestLookup(
  table: Table,
  constraints: Constraints,
  most: number,
  except?: DocumentIndex,
): Lookup | undefined {
  const { fields, choices } = constraints;
  const id = constraintAt(fields, ID);
  let best = id?.points && lookupIds(table, id.points, coversAll(constraints, 1));
  // Equalities go first: one may settle it, and then no index has to be put in order.
  for (let pass = 0; pass < 2; pass++) {
    for (const index of table.indexes) {
      if (best && isFinal(best)) return best;
      const first = constraintAt(fields, index.paths[0]);
      if (first && index !== except && (first.points !== undefined) === (pass === 0))
        best = better(best, lookupIn(index, constraints), most);
    }
  }
  if (best && isFinal(best)) return best;
  if (id && !id.points && table.idIndex !== except) best = better(best, lookupIn(table.idIndex, constraints), most);
  for (const alternatives of choices)
    best = better(best, lookupAny(table, constraints, alternatives, best?.size ?? most), most);
  return best;
}

/** The candidates' slots, each once, in order. */
export function slotsOf({ slots, spans, size }: Lookup): Iterable<number> {
  if (size <= 1 && spans.length === 0) return slots;
  const all = new Uint32Array(size);
  all.set(slots);
  let count = slots.length;
  for (const { entries, start, end } of spans)
    for (let position = start; position < end; position++) all[count++] = entries.slotAt(position);
  all.sort();
  count = 0;
  for (let i = 0; i < all.length; i++) if (i === 0 || all[i] !== all[count - 1]) all[count++] = all[i];
  return all.subarray(0, count);
}

/** The entries of an index that the constraints on its leading paths allow. It leaves their choices aside. */
export function spansIn(index: DocumentIndex, constraints: Constraints): { spans: Span[]; isExact: boolean } {
  const columns: Value[][] = [];
  let limits: Limit[] = [];
  let prefixes = 1;
  for (const keys of index.paths) {
    const field = constraintAt(constraints.fields, keys);
    prefixes *= field?.points?.length ?? 1;
    if (!field?.points) limits = field?.limits ?? limits;
    if (!field?.points || (columns.length > 0 && prefixes > MAX_PREFIXES)) break;
    columns.push(field.points);
  }
  const hasArrays = index.documentsWithArrays > 0;
  // Different items of an array may meet different limits, so then only one limit can narrow the search.
  if (hasArrays) limits = limits.slice(0, 1);
  const spans: Span[] = [];
  // One at a time, and without the empty ones: a `$in` may list millions.
  forEachCombination(columns, (prefix) => {
    const span = spanOf(index.entries, prefix, limits);
    if (span.start < span.end) spans.push(span);
  });
  // A document is filed once under each of its items, but under `null` also for an array that gives the path no value.
  const isOneItem = index.paths.length === 1 && prefixes === 1 && (columns.at(0)?.[0] ?? null) !== null;
  const isExact = (!hasArrays || isOneItem) && coversAll(constraints, columns.length + Math.sign(limits.length));
  return { spans: spans.length === 1 ? spans : unite(spans), isExact };
}

/** Whether it is not worth asking another index, which might have to be put in order first. */
function isFinal({ size, isExact }: Lookup): boolean {
  return size <= 1 || isExact;
}

function coversAll({ fields, choices, isComplete }: Constraints, fieldsUsed: number): boolean {
  return isComplete && choices.length === 0 && fields.length === fieldsUsed;
}

function better(best: Lookup | undefined, other: Lookup | undefined, most: number): Lookup | undefined {
  if (!other) return best;
  const size = best?.size ?? most;
  return other.size < size || (other.size === best?.size && other.isExact && !best.isExact) ? other : best;
}

function lookupIds(table: Table, ids: Value[], isExact: boolean): Lookup {
  const slots = ids.map((value) => {
    const id = typeof value === 'bigint' ? hashKey(value) : value;
    return (typeof id === 'string' || typeof id === 'number' ? table.slotOf(id) : undefined) ?? -1;
  });
  return lookupSlots('_id', slots, isExact);
}

function lookupSlots(index: string, found: number[], isExact: boolean): Lookup {
  const slots = found.length === 1 && found[0] >= 0 ? found : [...new Set(found)].filter((slot) => slot >= 0);
  return { kind: 'lookup', index, slots, spans: [], size: slots.length, isExact };
}

function lookupIn(index: DocumentIndex, constraints: Constraints): Lookup {
  const found = constraintAt(constraints.fields, index.paths[0])?.points?.map((value) => index.onlySlotOf(value));
  if (found && !found.includes(undefined)) return lookupSlots(index.name, found as number[], coversAll(constraints, 1));
  const { spans, isExact } = spansIn(index, constraints);
  const slots = [...index.unfiled];
  return { kind: 'lookup', index: index.name, slots, spans, size: slots.length + sizeOf(spans), isExact };
}

function lookupAny(
  table: Table,
  constraints: Constraints,
  alternatives: ParsedCondition[],
  most: number,
): Lookup | undefined {
  const lookups: Lookup[] = [];
  let size = 0;
  for (const alternative of alternatives) {
    const lookup = bestLookup(table, withAlternative(constraints, alternative), most - size);
    if (!lookup) return undefined;
    size += lookup.size;
    if (size >= most) return undefined;
    lookups.push(lookup);
  }
  const names = new Set(lookups.map(({ index }) => index));
  const slots = lookups.flatMap((lookup) => lookup.slots);
  let spans = lookups.flatMap((lookup) => lookup.spans);
  // Spans of one index can be joined, after which no document is counted twice unless it has several keys.
  const source = table.indexes.find((index) => names.has(index.name));
  const isOneTree = slots.length === 0 && spans.every(({ entries }) => entries === spans[0].entries);
  if (isOneTree) spans = unite(spans);
  const isExact =
    isOneTree && names.size === 1 && !source?.documentsWithArrays && lookups.every((each) => each.isExact);
  return { kind: 'lookup', index: [...names].join(' | '), slots, spans, size: slots.length + sizeOf(spans), isExact };
}

// Finds the fewest candidates that an index offers for a filter.
import { hashKey } from '../../document/canonical';
import type { Value } from '../../document/value';
import type { ParsedCondition } from '../filter/parsed-condition';
import type { Table } from '../table';
import { constraintAt, withAlternative, type Constraint, type Constraints } from './constraints';
import { forEachCombination, type DocumentIndex } from './document-index';
import type { EntryTree } from './entry-tree';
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

/** A list with this many more values than there are documents is quicker to test than to look up. */
const SPARE_VALUES = 4096;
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
  for (const index of best && isFinal(best) ? [] : usableIndexes(table, fields, except)) {
    best = better(best, lookupIn(index, constraints), most);
    if (best && isFinal(best)) break;
  }
  if (best && isFinal(best)) return best;
  if (id && !id.points && table.idIndex !== except) best = better(best, lookupIn(table.idIndex, constraints), most);
  for (const alternatives of choices)
    best = better(best, lookupAny(table, constraints, alternatives, best?.size ?? most), most);
  return best;
}

/** The indexes that begin with a constrained path. Asking one may build it, so the likeliest to settle a query lead. */
function usableIndexes(table: Table, fields: Constraint[], except: DocumentIndex | undefined): DocumentIndex[] {
  const usable: DocumentIndex[] = [];
  for (const index of table.indexes) {
    const first = index === except ? undefined : constraintAt(fields, index.paths[0]);
    if (first && (first.points?.length ?? 0) < table.size + SPARE_VALUES) usable.push(index);
  }
  return usable.length > 1 ? usable.sort((a, b) => meritOf(b, fields) - meritOf(a, fields)) : usable;
}

/** A unique key comes before another equality, and that before a range. */
function meritOf({ spec, paths }: DocumentIndex, fields: Constraint[]): number {
  if (!constraintAt(fields, paths[0])?.points) return 0;
  return spec.unique ? 2 : 1;
}

/** The entries of an index that the constraints on its leading paths allow. It leaves their choices aside. */
export function spansIn(index: DocumentIndex, constraints: Constraints): { spans: Span[]; isExact: boolean } {
  const columns: Value[][] = [];
  let limits: Limit[] = [];
  let prefixes = 1;
  for (const keys of index.paths) {
    const field = constraintAt(constraints.fields, keys);
    if (!field?.points) {
      limits = field?.limits ?? limits;
      break;
    }
    prefixes *= field.points.length;
    if (columns.length > 0 && field.points.length > 1 && prefixes > constraints.maxKeys) break;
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

/** Whether it is not worth asking another index, which might have to be built first. */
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
  const points = constraintAt(constraints.fields, index.paths[0])?.points;
  const found = points && onlySlotsOf(index, points);
  if (found) return lookupSlots(index.name, found, coversAll(constraints, 1));
  const { spans, isExact } = spansIn(index, constraints);
  const slots = index.unfiled.size > 0 ? [...index.unfiled] : [];
  return { kind: 'lookup', index: index.name, slots, spans, size: slots.length + sizeOf(spans), isExact };
}

/** `undefined` when only the index's tree can tell. */
function onlySlotsOf(index: DocumentIndex, values: Value[]): number[] | undefined {
  const slots: number[] = [];
  for (const value of values) {
    const slot = index.onlySlotOf(value);
    if (slot === undefined) return undefined;
    slots.push(slot);
  }
  return slots;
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
    const lookup = bestLookup(table, withAlternative(constraints, alternative, alternatives.length), most - size);
    if (!lookup) return undefined;
    size += lookup.size;
    if (size >= most) return undefined;
    lookups.push(lookup);
  }
  const names = new Set(lookups.map(({ index }) => index));
  const slots = [...new Set(lookups.flatMap((lookup) => lookup.slots))];
  const byTree = new Map<EntryTree, Span[]>();
  for (const span of lookups.flatMap((lookup) => lookup.spans)) {
    const others = byTree.get(span.entries);
    if (others) others.push(span);
    else byTree.set(span.entries, [span]);
  }
  // Once the spans of an index are joined, they hold no document twice unless it has several keys.
  const spans = [...byTree.values()].flatMap(unite);
  const hasArrays = table.indexes.some((index) => names.has(index.name) && index.documentsWithArrays > 0);
  const isEachOnce = spans.length === 0 || (slots.length === 0 && byTree.size === 1 && !hasArrays);
  const isExact = isEachOnce && lookups.every((each) => each.isExact);
  return { kind: 'lookup', index: [...names].join(' | '), slots, spans, size: slots.length + sizeOf(spans), isExact };
}

// Chooses how a query finds its candidates: an index lookup, a walk in index order, or a scan.
import { hashKey } from '../../document/canonical';
import type { Value } from '../../document/value';
import type { ParsedCondition } from '../filter/parsed-condition';
import type { SortKey } from '../sort';
import type { Table } from '../table';
import { sizeOf, type Bucket } from './bucket';
import { constraintAt, constraintsOf, samePath, type Constraint } from './constraints';
import { combine, type DocumentIndex } from './document-index';
import { keyRange, needsNoArray, type KeyRange } from './key-range';

/** Where to look for a query's documents. Every plan covers all that match; they differ only in how much else. */
export type QueryPlan = Lookup | Walk;

/** These slots, in insertion order. */
export interface Lookup {
  kind: 'lookup';
  index: string;
  buckets: Bucket[];
  size: number;
}

/** A range of an index in the order of the sort, for as long as more documents are needed. */
export interface Walk {
  kind: 'walk';
  index: string;
  source: DocumentIndex;
  range: KeyRange;
  direction: 1 | -1;
  /** How many leading parts of a key the sort cares about. */
  orderedParts: number;
  /** Whether the walk alone gives the final order, ties included. */
  exact: boolean;
  /** Whether the filter narrows the range. */
  bounded: boolean;
}

/** The `$in` lists of a compound index multiply. Past this many keys, the later paths are left to the filter. */
const MAX_PREFIXES = 4096;
const ID = ['_id'];

/** `wanted` is how many documents the caller needs at most. `undefined` means a scan. */
export function plan(
  table: Table,
  condition: ParsedCondition | undefined,
  by: SortKey[] | undefined,
  wanted: number,
): QueryPlan | undefined {
  if (!condition) return undefined;
  const single = lookupSingle(table, condition);
  if (single) return single;
  const { fields, choices } = constraintsOf(condition);
  const walk = by && wanted < Infinity ? bestWalk(table, fields, by) : undefined;
  if (!walk) return bestLookup(table, fields, choices, Infinity);
  // A lookup of n documents beats a walk when a match comes up less often than once in n / wanted steps.
  const breakEven = Math.sqrt(wanted * table.size);
  return bestLookup(table, fields, choices, breakEven, walk.bounded ? walk.source : undefined) ?? walk;
}

/** The commonest query needs no weighing: one field equal to a string or number, which at most one document has. */
function lookupSingle(table: Table, condition: ParsedCondition): Lookup | undefined {
  if (condition.op !== 'field' || condition.test.op !== '$eq' || !needsNoArray(condition.test.value)) return undefined;
  if (samePath(condition.keys, ID)) return lookupIds(table, [condition.test.value]);
  for (const index of table.indexes) {
    if (index.paths.length > 1 || !samePath(index.paths[0], condition.keys)) continue;
    const bucket = index.bucketAt([condition.test.value]);
    if (typeof bucket === 'number') return { kind: 'lookup', index: index.name, buckets: [bucket], size: 1 };
  }
  return undefined;
}

/** The smallest lookup of fewer than `most` slots. */
function bestLookup(
  table: Table,
  fields: Constraint[],
  choices: ParsedCondition[][],
  most: number,
  except?: DocumentIndex,
): Lookup | undefined {
  const id = constraintAt(fields, ID);
  let best = id?.points && lookupIds(table, id.points);
  const offer = (lookup: Lookup | undefined): void => {
    if (lookup && lookup.size < (best?.size ?? most)) best = lookup;
  };
  // Equalities go first: they are cheap to size, and then cut short the sizing of ranges.
  for (const byPoints of [true, false]) {
    for (const index of table.indexes) {
      if (best && best.size <= 1) return best;
      const first = constraintAt(fields, index.paths[0]);
      if (first && index !== except && (first.points !== undefined) === byPoints)
        offer(lookupIn(index, fields, best?.size ?? most));
    }
  }
  if (best && best.size <= 1) return best;
  if (id && !id.points && table.idIndex !== except) offer(lookupIn(table.idIndex, fields, best?.size ?? most));
  for (const alternatives of choices) offer(lookupAny(table, alternatives, best?.size ?? most));
  return best;
}

function lookupIds(table: Table, ids: Value[]): Lookup {
  const buckets: Bucket[] = [];
  for (const value of ids) {
    const id = typeof value === 'bigint' ? hashKey(value) : value;
    const slot = typeof id === 'string' || typeof id === 'number' ? table.slotOf(id) : undefined;
    if (slot !== undefined) buckets.push(slot);
  }
  return { kind: 'lookup', index: '_id', buckets, size: buckets.length };
}

/** Gives up once it has `most` slots. */
function lookupIn(index: DocumentIndex, fields: Constraint[], most: number): Lookup {
  const lookup: Lookup = { kind: 'lookup', index: index.name, buckets: [], size: 0 };
  const isFullAfter = (bucket: Bucket | undefined): boolean => {
    if (bucket !== undefined) {
      lookup.buckets.push(bucket);
      lookup.size += sizeOf(bucket);
    }
    return lookup.size >= most;
  };
  isFullAfter(index.unfiled);
  const { columns, limits } = accessOf(index, fields);
  for (const prefix of combine(columns)) {
    if (lookup.size >= most) break;
    if (prefix.length === index.paths.length) isFullAfter(index.bucketAt(prefix));
    else index.scan(keyRange(prefix, limits), 1, isFullAfter);
  }
  return lookup;
}

function lookupAny(table: Table, alternatives: ParsedCondition[], most: number): Lookup | undefined {
  const names = new Set<string>();
  const buckets: Bucket[] = [];
  let size = 0;
  for (const alternative of alternatives) {
    const { fields, choices } = constraintsOf(alternative);
    const lookup = bestLookup(table, fields, choices, most - size);
    if (!lookup) return undefined;
    names.add(lookup.index);
    for (const bucket of lookup.buckets) buckets.push(bucket);
    size += lookup.size;
  }
  return { kind: 'lookup', index: [...names].join(' | '), buckets, size };
}

/** The values that the filter allows at an index's leading paths, and its limits on the path after them. */
function accessOf(index: DocumentIndex, fields: Constraint[]): { columns: Value[][]; limits: Constraint['limits'] } {
  const columns: Value[][] = [];
  let prefixes = 1;
  for (const keys of index.paths) {
    const field = constraintAt(fields, keys);
    prefixes *= field?.points?.length ?? 1;
    if (field?.points && (columns.length === 0 || prefixes <= MAX_PREFIXES)) {
      columns.push(field.points);
      continue;
    }
    // Different items of an array may meet different limits, so then only one limit can narrow the search.
    const limits = field?.limits ?? [];
    return { columns, limits: index.documentsWithArrays > 0 ? limits.slice(0, 1) : limits };
  }
  return { columns, limits: [] };
}

function bestWalk(table: Table, fields: Constraint[], by: SortKey[]): Walk | undefined {
  let best: Walk | undefined;
  const merit = (walk: Walk): number => walk.orderedParts * 4 + Number(walk.bounded) * 2 + Number(walk.exact);
  for (const index of samePath(by[0].keys, ID) && !constraintAt(fields, ID)?.points
    ? [...table.indexes, table.idIndex]
    : table.indexes) {
    const walk = index.documentsWithArrays === 0 ? walkOf(index, fields, by) : undefined;
    if (walk && (!best || merit(walk) > merit(best))) best = walk;
  }
  return best;
}

function walkOf(index: DocumentIndex, fields: Constraint[], by: SortKey[]): Walk | undefined {
  const prefix: Value[] = [];
  for (const keys of index.paths) {
    const points = constraintAt(fields, keys)?.points;
    if (points?.length !== 1) break;
    prefix.push(points[0]);
  }
  // Sorting by a path that the filter pins to one value changes nothing.
  const open = by.filter(({ keys }) => !prefix.some((_value, i) => samePath(keys, index.paths[i])));
  const rest = index.paths.slice(prefix.length);
  let served = 0;
  while (
    served < Math.min(open.length, rest.length) &&
    samePath(open[served].keys, rest[served]) &&
    open[served].direction === open[0].direction
  ) {
    served++;
  }
  const next = served > 0 ? constraintAt(fields, rest[0]) : undefined;
  if (served === 0 || next?.points) return undefined;
  const limits = next?.limits ?? [];
  return {
    kind: 'walk',
    index: index.name,
    source: index,
    range: keyRange(prefix, limits),
    direction: open[0].direction,
    orderedParts: prefix.length + served,
    exact: served === open.length && served === rest.length,
    bounded: prefix.length + limits.length > 0,
  };
}

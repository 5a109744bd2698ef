// Chooses how a query finds its candidates: an index lookup, a walk in index order, or a scan.
import type { ParsedCondition } from '../filter/parsed-condition';
import type { SortKey } from '../sort';
import type { Table } from '../table';
import {
  constraintAt,
  constraintsOf,
  samePath,
  withAlternative,
  type Constraint,
  type Constraints,
} from './constraints';
import type { DocumentIndex } from './document-index';
import { bestLookup, ID, spansIn, type Lookup } from './lookup';
import { sizeOf, unite, type Span } from './span';

/** Where to look for a query's documents. Every plan covers all that match; they differ only in how much else. */
export type QueryPlan = Lookup | Walk;

/** How an index serves a sort. */
interface Route {
  source: DocumentIndex;
  direction: 1 | -1;
  /** How many leading parts of a key the sort cares about. */
  orderedParts: number;
  /** Whether the index alone gives the final order, ties included. */
  isSorted: boolean;
  /** Whether the filter narrows the range. */
  isBounded: boolean;
}

/** Entries of an index in the order of the sort, for as long as more documents are needed. */
export interface Walk {
  kind: 'walk';
  index: string;
  route: Route;
  /** In ascending order, and apart. */
  spans: Span[];
  /** Whether they hold just the matches. Some may have expired. */
  isExact: boolean;
}

/** `wanted` is how many documents the caller needs at most. `undefined` means a scan. */
export function plan(
  table: Table,
  condition: ParsedCondition | undefined,
  by: SortKey[] | undefined,
  wanted: number,
): QueryPlan | undefined {
  if (!condition) return undefined;
  const constraints = constraintsOf(condition);
  const route = by && wanted < Infinity ? bestRoute(table, constraints.fields, by) : undefined;
  if (!route) return bestLookup(table, constraints, Infinity);
  // A lookup of n documents beats a walk when a match comes up less often than once in n / wanted steps.
  const breakEven = Math.sqrt(wanted * table.size);
  const lookup = bestLookup(table, constraints, breakEven, route.isBounded ? route.source : undefined);
  if (lookup && lookup.size <= 1) return lookup;
  const { spans, isExact } = narrowestSpans(route.source, constraints);
  if (lookup && !isExact && lookup.size < sizeOf(spans)) return lookup;
  return { kind: 'walk', index: route.source.name, route, spans, isExact };
}

/** The alternatives of an `$or` each give spans of their own, as those of a cursor do. */
function narrowestSpans(index: DocumentIndex, constraints: Constraints): { spans: Span[]; isExact: boolean } {
  let best = spansIn(index, constraints);
  for (const alternatives of constraints.choices) {
    const parts = alternatives.map((alternative) => narrowestSpans(index, withAlternative(constraints, alternative)));
    const spans = unite(parts.flatMap((part) => part.spans));
    if (sizeOf(spans) <= sizeOf(best.spans)) best = { spans, isExact: parts.every((part) => part.isExact) };
  }
  return best;
}

function bestRoute(table: Table, fields: Constraint[], by: SortKey[]): Route | undefined {
  let best: Route | undefined;
  const merit = (route: Route): number => route.orderedParts * 4 + Number(route.isBounded) * 2 + Number(route.isSorted);
  const sortsById = samePath(by[0].keys, ID) && !constraintAt(fields, ID)?.points;
  for (const index of sortsById ? [...table.indexes, table.idIndex] : table.indexes) {
    const route = index.documentsWithArrays === 0 ? routeOf(index, fields, by) : undefined;
    if (route && (!best || merit(route) > merit(best))) best = route;
  }
  return best;
}

function routeOf(source: DocumentIndex, fields: Constraint[], by: SortKey[]): Route | undefined {
  const { paths } = source;
  let pinned = 0;
  while (pinned < paths.length && constraintAt(fields, paths[pinned])?.points?.length === 1) pinned++;
  // Sorting by a path that the filter pins to one value changes nothing.
  const open =
    pinned === 0 ? by : by.filter(({ keys }) => !paths.some((path, i) => i < pinned && samePath(keys, path)));
  let served = 0;
  while (
    served < Math.min(open.length, paths.length - pinned) &&
    samePath(open[served].keys, paths[pinned + served]) &&
    open[served].direction === open[0].direction
  ) {
    served++;
  }
  const next = served > 0 ? constraintAt(fields, paths[pinned]) : undefined;
  if (served === 0 || next?.points) return undefined;
  return {
    source,
    direction: open[0].direction,
    orderedParts: pinned + served,
    isSorted: served === open.length && pinned + served === paths.length,
    isBounded: pinned > 0 || next !== undefined,
  };
}

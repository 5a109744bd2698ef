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

/** Parts of a key that follow one another, and are sorted in one direction. */
interface Leg {
  /** How many leading parts of a key there are up to its end. */
  parts: number;
  direction: 1 | -1;
}

/** How an index serves a sort. */
interface Route {
  source: DocumentIndex;
  legs: Leg[];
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
  /** The matches may all lie at the far end. After this many documents that fail, the query starts over. */
  patience: number;
  /** What it then uses. `undefined` means a scan. */
  fallback: Lookup | undefined;
}

/** A walk jumps about in memory, so a step costs about as much as this many of a scan. */
const STEP_COST = 8;
/** Less work than this is not worth a change of plan. */
const SMALL_WORK = 256;

/** `wanted` is how many documents the caller needs at most. `undefined` means a scan. */
export function plan(
  table: Table,
  condition: ParsedCondition | undefined,
  by: SortKey[] | undefined,
  wanted: number,
): QueryPlan | undefined {
  if (!condition) return undefined;
  const constraints = constraintsOf(condition, table.size);
  if (!by || wanted === Infinity) return usefulLookup(table, constraints);
  for (const route of routesOf(table, constraints.fields, by)) {
    const { source, isBounded } = route;
    const lookup = usefulLookup(table, constraints, isBounded ? source : undefined);
    if (lookup && lookup.size <= 1) return lookup;
    if (source.documentsWithArrays > 0) continue;
    const { spans, isExact } = narrowestSpans(source, constraints);
    const size = sizeOf(spans);
    // A lookup of n documents beats a walk when a match comes up less often than once in n / wanted steps.
    if (lookup && !isExact && lookup.size < Math.min(size, Math.sqrt(wanted * table.size))) return lookup;
    const steps = Math.max(SMALL_WORK, Math.min(lookup?.size ?? Infinity, table.size / STEP_COST));
    // Starting over would not pay on a walk that soon ends anyway.
    const patience = isExact || size < steps * 4 ? Infinity : steps;
    return { kind: 'walk', index: source.name, route, spans, isExact, patience, fallback: lookup };
  }
  return usefulLookup(table, constraints);
}

/** Arrays and alternatives can list each document many times, and then a scan is quicker. */
function usefulLookup(table: Table, constraints: Constraints, except?: DocumentIndex): Lookup | undefined {
  const lookup = bestLookup(table, constraints, Infinity, except);
  return lookup && lookup.size <= table.size * 2 + SMALL_WORK ? lookup : undefined;
}

/** The alternatives of an `$or` each give spans of their own, as those of a cursor do. */
function narrowestSpans(index: DocumentIndex, constraints: Constraints): { spans: Span[]; isExact: boolean } {
  let best = spansIn(index, constraints);
  for (const alternatives of constraints.choices) {
    const parts = alternatives.map((alternative) =>
      narrowestSpans(index, withAlternative(constraints, alternative, alternatives.length)),
    );
    const spans = unite(parts.flatMap((part) => part.spans));
    if (sizeOf(spans) <= sizeOf(best.spans)) best = { spans, isExact: parts.every((part) => part.isExact) };
  }
  return best;
}

/** The best come first. It goes by paths alone, since reading anything else of an index builds it. */
function routesOf(table: Table, fields: Constraint[], by: SortKey[]): Route[] {
  const sortsById = samePath(by[0].keys, ID) && !constraintAt(fields, ID)?.points;
  const routes: Route[] = [];
  for (const index of sortsById ? [...table.indexes, table.idIndex] : table.indexes) {
    const route = routeOf(index, fields, by);
    if (route) routes.push(route);
  }
  return routes.length > 1 ? routes.sort((a, b) => meritOf(b) - meritOf(a)) : routes;
}

function meritOf({ legs, isBounded, isSorted }: Route): number {
  return legs[legs.length - 1].parts * 4 + Number(isBounded) * 2 + Number(isSorted);
}

function routeOf(source: DocumentIndex, fields: Constraint[], by: SortKey[]): Route | undefined {
  const { paths } = source;
  let pinned = 0;
  while (pinned < paths.length && constraintAt(fields, paths[pinned])?.points?.length === 1) pinned++;
  // Sorting by a path that the filter pins to one value changes nothing.
  const open =
    pinned === 0 ? by : by.filter(({ keys }) => !paths.some((path, i) => i < pinned && samePath(keys, path)));
  const legs: Leg[] = [];
  let served = 0;
  for (const { keys, direction } of open) {
    if (pinned + served === paths.length || !samePath(keys, paths[pinned + served])) break;
    served++;
    if (legs.at(-1)?.direction === direction) legs.pop();
    legs.push({ parts: pinned + served, direction });
  }
  const next = served > 0 ? constraintAt(fields, paths[pinned]) : undefined;
  // An index on one path may find listed values by their hashes, and never have to be put in order.
  if (served === 0 || (next?.points && paths.length === 1)) return undefined;
  return {
    source,
    legs,
    isSorted: served === open.length && pinned + served === paths.length,
    isBounded: pinned > 0 || next !== undefined,
  };
}

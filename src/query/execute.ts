// Runs a query on a table: follows the planner's choice, tests each candidate, then sorts and cuts.
import { equal } from '../document/compare';
import type { Doc } from '../document/value';
import type { CompiledFilter } from './filter/filter';
import { mergeSlots, someSlot, type Bucket } from './indexes/bucket';
import { isExpired } from './indexes/expiry';
import { unpack, type IndexKey } from './indexes/key-range';
import { plan, type Walk } from './indexes/planner';
import { numericPrefilterOf, type NumericPrefilter } from './filter/numeric-prefilter';
import type { Sorter } from './sort';
import type { Table } from './table';

export interface Query {
  filter: CompiledFilter;
  sorter?: Sorter;
  skip?: number;
  limit?: number;
}

export interface QueryOutcome {
  /** Stored documents, not copies. */
  documents: Doc[];
  index: string | null;
  examined: number;
}

type DocumentTest = (document: Doc) => boolean;

/** Runs a query. The documents and their order are the same whichever plan is chosen. */
export function execute(table: Table, query: Query, now: () => number): QueryOutcome {
  const { filter, sorter, skip = 0, limit = Infinity } = query;
  const wanted = limit === 0 ? 0 : skip + limit;
  const chosen = plan(table, filter.condition, sorter?.by, wanted);
  const outcome: QueryOutcome = { documents: [], index: chosen?.index ?? null, examined: 0 };
  if (wanted === 0) return outcome;
  const accepts = acceptor(table, filter, now);
  const enough = sorter ? Infinity : wanted;
  if (!chosen) scan(table, filter.condition && numericPrefilterOf(filter.condition), accepts, enough, outcome);
  else if (chosen.kind === 'lookup') examine(table, chosen.buckets, accepts, enough, outcome);
  else walk(table, chosen, accepts, wanted, outcome);
  if (sorter && !(chosen?.kind === 'walk' && chosen.exact)) outcome.documents = sorter.sort(outcome.documents, wanted);
  if (skip > 0) outcome.documents = outcome.documents.slice(skip);
  return outcome;
}

/** A list that holds every match, in insertion order, and the test that tells which they are. Later writes change neither. */
export function candidates(
  table: Table,
  filter: CompiledFilter,
  now: number,
): { documents: Doc[]; index: string | null; accepts: DocumentTest } {
  const chosen = plan(table, filter.condition, undefined, Infinity);
  const documents =
    chosen?.kind === 'lookup'
      ? Array.from(mergeSlots(chosen.buckets), (slot) => table.rows[slot] as Doc)
      : table.documents();
  return { documents, index: chosen?.index ?? null, accepts: acceptor(table, filter, () => now) };
}

function acceptor({ expiring }: Table, { matches }: CompiledFilter, now: () => number): DocumentTest {
  if (expiring.length === 0) return matches;
  const instant = now();
  return (document) => !isExpired(expiring, document, instant) && matches(document);
}

function scan(
  { rows }: Table,
  prefilter: NumericPrefilter | undefined,
  accepts: DocumentTest,
  enough: number,
  outcome: QueryOutcome,
): void {
  const { documents } = outcome;
  const { key, low = 0, high = 0 } = prefilter ?? {};
  let examined = 0;
  // The end is fixed first, because a predicate may insert.
  for (let slot = 0, end = rows.length; slot < end; slot++) {
    const document = rows[slot];
    if (document === undefined) continue;
    examined++;
    if (key !== undefined) {
      const value = document[key];
      if (typeof value === 'number' && (value < low || value > high)) continue;
    }
    if (accepts(document) && documents.push(document) >= enough) break;
  }
  outcome.examined = examined;
}

/** Returns a function that examines the document in a slot, and tells whether there are enough now. */
function examiner(
  { rows }: Table,
  accepts: DocumentTest,
  enough: number,
  outcome: QueryOutcome,
): (slot: number) => boolean {
  return (slot) => {
    const document = rows[slot] as Doc;
    outcome.examined++;
    return accepts(document) && outcome.documents.push(document) >= enough;
  };
}

/** Examines the buckets' documents in insertion order. Returns whether it has enough. */
function examine(
  table: Table,
  buckets: Bucket[],
  accepts: DocumentTest,
  enough: number,
  outcome: QueryOutcome,
): boolean {
  const isLast = examiner(table, accepts, enough, outcome);
  if (buckets.length === 1) return someSlot(buckets[0], isLast);
  for (const slot of mergeSlots(buckets)) if (isLast(slot)) return true;
  return false;
}

function walk(table: Table, route: Walk, accepts: DocumentTest, wanted: number, outcome: QueryOutcome): void {
  const { source, range, direction, orderedParts } = route;
  if (route.exact) {
    const isLast = examiner(table, accepts, wanted, outcome);
    return source.scan(range, direction, (bucket) => someSlot(bucket, isLast));
  }
  // The index orders groups of keys but not the documents within one, so each group is taken whole, to be sorted.
  let group: Bucket[] = [];
  let groupKey: IndexKey | undefined;
  const isEnoughAfterGroup = (): boolean => {
    examine(table, group, accepts, Infinity, outcome);
    group = [];
    return outcome.documents.length >= wanted;
  };
  source.scan(range, direction, (bucket, packed) => {
    const key = unpack(packed) as IndexKey;
    const startsGroup = groupKey?.some((value, i) => i < orderedParts && !equal(value, key[i]));
    if (startsGroup && isEnoughAfterGroup()) return true;
    groupKey = key;
    group.push(bucket);
    return false;
  });
  isEnoughAfterGroup();
}

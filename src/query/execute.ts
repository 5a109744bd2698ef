// Runs a query on a table: follows the planner's choice, tests each candidate, then sorts and cuts.
import type { Doc } from '../document/value';
import type { CompiledFilter } from './filter/filter';
import { samePath } from './indexes/constraints';
import { countExpired, expiredSlots, isExpired } from './indexes/expiry';
import type { Lookup } from './indexes/lookup';
import { plan, type QueryPlan, type Walk } from './indexes/planner';
import { putInOrder, slotsOf } from './indexes/slots';
import { walk } from './indexes/walk';
import type { Sorter } from './sort';
import type { Table } from './table';
import { visit, type QueryWork, type Visitor } from './visit';

export interface Query {
  filter: CompiledFilter;
  sorter?: Sorter;
  skip?: number;
  limit?: number;
  /** For a query with no sort, skip or limit: takes each match, in place of the list of them. */
  take?: (document: Doc) => void;
}

export interface QueryOutcome extends QueryWork {
  /** Stored documents, not copies. */
  documents: Doc[];
}

type DocumentTest = (document: Doc) => boolean;

const ANY: DocumentTest = () => true;

/** Runs a query that calls no user's function. The documents and their order are the same whichever plan is chosen. */
export function execute(table: Table, query: Query, now: () => number): QueryOutcome {
  const { filter, sorter, skip = 0, limit = Infinity } = query;
  const wanted = limit === 0 ? 0 : skip + limit;
  const found = wanted > 0 && skip === 0 && !query.take ? findByKey(table, filter) : undefined;
  if (found) return found;
  const chosen = plan(table, filter.condition, sorter?.by, wanted);
  const outcome: QueryOutcome = { documents: [], index: chosen?.index ?? null, examined: 0, returned: 0 };
  if (wanted === 0) return outcome;
  if (chosen?.kind === 'walk' && walkInto(outcome, table, query, chosen, now)) return outcome;
  const lookup = chosen?.kind === 'walk' ? chosen.fallback : chosen;
  const accepts = acceptor(table, filter, lookup, now);
  const enough = sorter ? Infinity : wanted;
  const { documents } = outcome;
  const { take } = query;
  const isLast: Visitor = take
    ? (document) => {
        if (!accepts(document)) return false;
        take(document);
        outcome.returned++;
        return false;
      }
    : (document) => accepts(document) && documents.push(document) >= enough;
  visit(table, filter, lookup, enough, outcome, isLast);
  if (sorter) outcome.documents = sorter.sort(documents, wanted);
  if (skip > 0) outcome.documents = outcome.documents.slice(skip);
  outcome.returned += outcome.documents.length;
  return outcome;
}

/** The commonest query, one value of a unique field, needs no plan. */
function findByKey({ indexes, expiring, rows }: Table, { condition }: CompiledFilter): QueryOutcome | undefined {
  if (condition?.op !== 'field' || condition.test.op !== '$eq' || expiring.length > 0) return undefined;
  const { value } = condition.test;
  if (typeof value === 'object') return undefined;
  for (const index of indexes) {
    if (!index.spec.unique || index.paths.length > 1 || !samePath(index.paths[0], condition.keys)) continue;
    const slot = index.onlySlotOf(value);
    if (slot === undefined) return undefined;
    const documents = slot < 0 ? [] : [rows[slot] as Doc];
    return { documents, index: index.name, examined: documents.length, returned: documents.length };
  }
  return undefined;
}

/** Counts the matches, as `returned`. Where an index holds just the matches, it examines only what has expired. */
export function count(table: Table, filter: CompiledFilter, now: () => number): QueryWork {
  const { condition } = filter;
  if (condition?.op === '$and' && condition.conditions.length === 0) return countAll(table, now);
  const lookup = plan(table, condition, undefined, Infinity) as Lookup | undefined;
  const work: QueryWork = { index: lookup?.index ?? null, examined: 0, returned: 0 };
  if (lookup?.isExact) {
    const expired = table.expiring.length > 0 ? expiredSlots(table.expiring, now(), lookup.size) : undefined;
    work.examined = expired?.size ?? 0;
    if (work.examined < lookup.size) {
      work.returned = lookup.size;
      for (const slot of expired ?? []) if (filter.matches(table.rows[slot] as Doc)) work.returned--;
      return work;
    }
  }
  const accepts = acceptor(table, filter, lookup, now);
  visit(table, filter, lookup, Infinity, work, (document) => {
    if (accepts(document)) work.returned++;
    return false;
  });
  return work;
}

function countAll(table: Table, now: () => number): QueryWork {
  if (table.expiring.length === 0) return { index: null, examined: 0, returned: table.size };
  const expired = countExpired(table, now());
  return { index: null, examined: expired.examined, returned: table.size - expired.count };
}

/** A list that holds every match, in insertion order, and the test that tells which they are. Later writes change neither. */
export function candidates(
  table: Table,
  filter: CompiledFilter,
  now: number,
): { documents: Doc[]; index: string | null; accepts: DocumentTest } {
  const chosen = plan(table, filter.condition, undefined, Infinity) as Lookup | undefined;
  const documents = chosen
    ? slotsOf(chosen, table.rows.length).map((slot) => table.rows[slot] as Doc)
    : table.documents();
  return { documents, index: chosen?.index ?? null, accepts: acceptor(table, filter, chosen, () => now) };
}

/** The test that a plan's candidates have yet to pass. */
export function acceptor(
  { expiring }: Table,
  filter: CompiledFilter,
  chosen: QueryPlan | undefined,
  now: () => number,
): DocumentTest {
  const matches = chosen?.isExact ? ANY : filter.matches;
  if (expiring.length === 0) return matches;
  const instant = now();
  return (document) => !isExpired(expiring, document, instant) && matches(document);
}

/** Fills in the outcome by a walk. Returns false if it ran out of patience, having only counted its work. */
function walkInto(outcome: QueryOutcome, table: Table, query: Query, chosen: Walk, now: () => number): boolean {
  const { filter, sorter, skip = 0, limit = Infinity } = query;
  const { rows } = table;
  const accepts = acceptor(table, filter, chosen, now);
  const canPass = skip > 0 && chosen.isExact && expiredSlots(table.expiring, now(), 1).size === 0;
  const slots: number[] = [];
  let failures = 0;
  const passed = walk(chosen, canPass ? skip : 0, (slot, before) => {
    if (failures > chosen.patience) return true;
    if (accepts(rows[slot] as Doc)) slots.push(slot);
    else failures++;
    return before + slots.length >= skip + limit;
  });
  outcome.examined = slots.length + failures;
  if (failures > chosen.patience) return false;
  const toSort = chosen.route.isSorted ? undefined : sorter;
  // A sort keeps ties in the order in which they come.
  if (toSort) putInOrder(slots, rows.length);
  const matches = slots.map((slot) => rows[slot] as Doc);
  const sorted = toSort ? toSort.sort(matches, skip + limit - passed) : matches;
  outcome.documents = skip > passed ? sorted.slice(skip - passed) : sorted;
  outcome.returned = outcome.documents.length;
  return true;
}

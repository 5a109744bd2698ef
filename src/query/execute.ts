// Runs a query on a table: follows the planner's choice, tests each candidate, then sorts and cuts.
import type { Doc } from '../document/value';
import type { CompiledFilter } from './filter/filter';
import { numericPrefilterOf, type NumericPrefilter } from './filter/numeric-prefilter';
import { expiredSlots, isExpired } from './indexes/expiry';
import { slotsOf, type Lookup } from './indexes/lookup';
import { plan, type QueryPlan, type Walk } from './indexes/planner';
import { walk } from './indexes/walk';
import type { Sorter } from './sort';
import type { Table } from './table';

export interface Query {
  filter: CompiledFilter;
  sorter?: Sorter;
  skip?: number;
  limit?: number;
  /** For a query with no sort, skip or limit: takes each match, in place of the list of them. */
  take?: (document: Doc) => void;
}

/** What a query took. */
export interface QueryWork {
  index: string | null;
  examined: number;
  returned: number;
}

export interface QueryOutcome extends QueryWork {
  /** Stored documents, not copies. */
  documents: Doc[];
}

type DocumentTest = (document: Doc) => boolean;
/** Returns whether to stop. */
type Visitor = (document: Doc, slot: number) => boolean;

const ANY: DocumentTest = () => true;

/** Runs a query that calls no user's function. The documents and their order are the same whichever plan is chosen. */
export function execute(table: Table, query: Query, now: () => number): QueryOutcome {
  const { filter, sorter, skip = 0, limit = Infinity } = query;
  const wanted = limit === 0 ? 0 : skip + limit;
  const chosen = plan(table, filter.condition, sorter?.by, wanted);
  const outcome: QueryOutcome = { documents: [], index: chosen?.index ?? null, examined: 0, returned: 0 };
  if (wanted === 0) return outcome;
  const accepts = acceptor(table, filter, chosen, now);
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
  let passed = 0;
  if (!chosen || chosen.kind === 'lookup') {
    visit(table, filter, chosen, outcome, isLast);
  } else {
    const canPass = skip > 0 && chosen.isExact && expiredSlots(table.expiring, now(), 1).size === 0;
    passed = examineInOrder(table, chosen, accepts, canPass ? skip : 0, wanted, outcome);
  }
  if (sorter && !(chosen?.kind === 'walk' && chosen.route.isSorted))
    outcome.documents = sorter.sort(outcome.documents, wanted - passed);
  if (skip > passed) outcome.documents = outcome.documents.slice(skip - passed);
  outcome.returned += outcome.documents.length;
  return outcome;
}

/** Counts the matches, as `returned`. Where an index holds just the matches, it examines only what has expired. */
export function count(table: Table, filter: CompiledFilter, now: () => number): QueryWork {
  const { condition } = filter;
  const chosen = plan(table, condition, undefined, Infinity) as Lookup | undefined;
  const size = chosen?.isExact
    ? chosen.size
    : condition?.op === '$and' && condition.conditions.length === 0 && table.size;
  const expired = size && table.expiring.length > 0 ? expiredSlots(table.expiring, now(), size) : undefined;
  if (size === false || expired?.size === size) return execute(table, { filter, take: () => undefined }, now);
  let returned = size;
  for (const slot of expired ?? []) if (filter.matches(table.rows[slot] as Doc)) returned--;
  return { index: chosen?.index ?? null, examined: expired?.size ?? 0, returned };
}

/** A list that holds every match, in insertion order, and the test that tells which they are. Later writes change neither. */
export function candidates(
  table: Table,
  filter: CompiledFilter,
  now: number,
): { documents: Doc[]; index: string | null; accepts: DocumentTest } {
  const chosen = plan(table, filter.condition, undefined, Infinity) as Lookup | undefined;
  const documents = chosen ? Array.from(slotsOf(chosen), (slot) => table.rows[slot] as Doc) : table.documents();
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

/** Goes through the candidates in insertion order. The visitor must stop once it has written to the table. */
export function visit(
  table: Table,
  { condition }: CompiledFilter,
  lookup: Lookup | undefined,
  outcome: QueryOutcome,
  isLast: Visitor,
): void {
  if (lookup) examine(table, lookup, isLast, outcome);
  else scan(table, condition && numericPrefilterOf(condition), isLast, outcome);
}

function scan(table: Table, prefilter: NumericPrefilter | undefined, isLast: Visitor, outcome: QueryOutcome): void {
  const { rows } = table;
  const { key, low = 0, high = 0 } = prefilter ?? {};
  let examined = 0;
  for (let slot = 0, end = rows.length; slot < end; slot++) {
    const document = rows[slot];
    if (document === undefined) {
      slot = table.endOfHoles(slot) - 1;
      continue;
    }
    examined++;
    if (key !== undefined) {
      const value = document[key];
      if (typeof value === 'number' && (value < low || value > high)) continue;
    }
    if (isLast(document, slot)) break;
  }
  outcome.examined = examined;
}

/** Examines a lookup's documents in insertion order. */
function examine({ rows }: Table, lookup: Lookup, isLast: Visitor, outcome: QueryOutcome): void {
  const endsAt = (slot: number): boolean => {
    const document = rows[slot];
    outcome.examined++;
    return document !== undefined && isLast(document, slot);
  };
  const span = lookup.spans.length === 1 && lookup.slots.length === 0 && lookup.size > 0 ? lookup.spans[0] : undefined;
  // The entries of one key are in insertion order already, so the first match can end the search.
  if (span?.entries.areTied(span.start, span.end - 1, span.entries.width)) {
    for (let position = span.start; position < span.end; position++) if (endsAt(span.entries.slotAt(position))) return;
  } else {
    for (const slot of slotsOf(lookup)) if (endsAt(slot)) return;
  }
}

/** Returns how many matches it passed over. Those that still need sorting are left in insertion order. */
function examineInOrder(
  { rows }: Table,
  chosen: Walk,
  accepts: DocumentTest,
  skip: number,
  wanted: number,
  outcome: QueryOutcome,
): number {
  const slots: number[] = [];
  const passed = walk(chosen, skip, (slot, before) => {
    outcome.examined++;
    return accepts(rows[slot] as Doc) && before + slots.push(slot) >= wanted;
  });
  if (!chosen.route.isSorted) slots.sort((a, b) => a - b);
  outcome.documents = slots.map((slot) => rows[slot] as Doc);
  return passed;
}

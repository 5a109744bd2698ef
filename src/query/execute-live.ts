// Runs a query that calls a user's function, which may write to the collection that is being read.
import type { Doc } from '../document/value';
import { acceptor, type Query, type QueryOutcome } from './execute';
import { hasPredicate } from './filter/parsed-condition';
import type { Lookup } from './indexes/lookup';
import { plan } from './indexes/planner';
import { visit } from './visit';
import { WriteDetector, type LiveTable } from './write-detector';

export function callsUser({ filter: { condition }, sorter }: Query): boolean {
  return sorter?.isComparator === true || (condition !== undefined && hasPredicate(condition));
}

/** Tests each document as it is when its turn comes, and leaves out a match that a later write has undone. */
export function executeLive(live: LiveTable, query: Query): QueryOutcome {
  return live.table().keepingSlots(() => executeOnSlots(live, query));
}

function executeOnSlots(live: LiveTable, query: Query): QueryOutcome {
  const { filter, sorter, take, skip = 0, limit = Infinity } = query;
  const wanted = limit === 0 ? 0 : skip + limit;
  const table = live.table();
  const { rows, version } = table;
  const lookup = plan(table, filter.condition, undefined, wanted) as Lookup | undefined;
  const outcome: QueryOutcome = { documents: [], index: lookup?.index ?? null, examined: 0, returned: 0 };
  if (wanted === 0) return outcome;

  const detector = new WriteDetector(live);
  const recheck = (documents: Doc[]): Doc[] =>
    detector.hasFired ? documents.flatMap((document) => detector.stillMatching(document, filter) ?? []) : documents;
  const accepts = acceptor(table, filter, lookup, live.now);
  const enough = sorter ? Infinity : wanted;
  let matches: Doc[] = [];
  let isComplete = false;
  const consider = (document: Doc): void => {
    if (!accepts(document)) return;
    const match = table.version === version ? document : live.latest(document);
    if (!match || matches.push(match) < enough) return;
    matches = recheck(matches);
    isComplete = matches.length === enough;
  };

  // Documents that are inserted meanwhile lie past the end, or a predicate that inserts would never be done.
  const end = rows.length;
  let next = end;
  visit(table, filter, lookup, enough, outcome, (document, slot) => {
    consider(document);
    if (table.version === version) return isComplete;
    next = slot + 1;
    return true;
  });
  // A write may move index entries, and make any document match. So the rest go by their ids.
  for (; next < end && !isComplete; next++) {
    const row = rows[next];
    const document = row && live.latest(row);
    if (!document) continue;
    outcome.examined++;
    consider(document);
  }
  if (!isComplete) matches = recheck(matches);

  if (sorter) {
    const sorting = new WriteDetector(live);
    const first = sorter.sort(matches, wanted);
    // If a comparator has taken away some of the first, the next ones move up.
    matches = sorting.hasFired ? recheck(sorter.sort(matches)).slice(0, wanted) : first;
  }
  if (take) for (const document of matches) take(document);
  else outcome.documents = skip > 0 ? matches.slice(skip) : matches;
  outcome.returned = Math.max(matches.length - skip, 0);
  return outcome;
}

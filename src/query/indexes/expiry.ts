import { LOWEST_OF_RANK } from '../../document/compare';
import { isDate, type Doc } from '../../document/value';
import type { Table } from '../table';
import { valuesAt } from '../traverse';
import type { DocumentIndex } from './document-index';
import { BEFORE } from './entry-tree';
import { sizeOf, spanOf, type Span } from './span';

/** Only a `Date` expires a document: a number could be seconds as well as milliseconds, and a guess would delete data. */
export function isExpired(indexes: readonly DocumentIndex[], document: Doc, now: number): boolean {
  return indexes.some(({ paths, spec }) =>
    valuesAt(document, paths[0]).some((value) => isDate(value) && value.getTime() <= now - Number(spec.expireAfterMs)),
  );
}

/** The slots of expired documents, up to `most` of them. */
export function expiredSlots(indexes: readonly DocumentIndex[], now: number, most = Infinity): Set<number> {
  const slots = new Set<number>();
  for (const index of indexes) {
    if (slots.size >= most) break;
    const { entries, start, end } = expiredSpan(index, now);
    for (let position = start; position < end && slots.size < most; position++) slots.add(entries.slotAt(position));
  }
  return slots;
}

/** The index with the most expired documents tells their number without a look. Only the others' are examined. */
export function countExpired({ expiring, rows }: Table, now: number): { count: number; examined: number } {
  let largest: DocumentIndex[] = [];
  let count = 0;
  for (const index of expiring) {
    const size = index.documentsWithArrays === 0 ? sizeOf([expiredSpan(index, now)]) : 0;
    if (size <= count) continue;
    largest = [index];
    count = size;
  }
  const others = expiredSlots(
    expiring.filter((index) => index !== largest[0]),
    now,
  );
  for (const slot of others) if (!isExpired(largest, rows[slot] as Doc, now)) count++;
  return { count, examined: others.size };
}

function expiredSpan({ entries, spec }: DocumentIndex, now: number): Span {
  const latest = new Date(now - Number(spec.expireAfterMs));
  if (Number.isNaN(latest.getTime())) return { entries, start: 0, end: 0 };
  return spanOf(entries, [], [{ op: '$lte', value: latest }]);
}

const FIRST_DATE = LOWEST_OF_RANK.slice(-1);

/** When the first document expires, or did. */
export function firstDeadline(indexes: readonly DocumentIndex[]): number {
  let deadline = Infinity;
  for (const { entries, spec } of indexes) {
    // Dates come last in an index.
    const position = entries.positionOf(FIRST_DATE, BEFORE);
    if (position === entries.size) continue;
    deadline = Math.min(deadline, (entries.keyAt(position, 1)[0] as Date).getTime() + Number(spec.expireAfterMs));
  }
  return deadline;
}

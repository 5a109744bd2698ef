import { LOWEST_OF_RANK } from '../../document/compare';
import { isDate, type Doc } from '../../document/value';
import { valuesAt } from '../traverse';
import type { DocumentIndex } from './document-index';
import { BEFORE } from './entry-tree';
import { spanOf } from './span';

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
    const latest = new Date(now - Number(index.spec.expireAfterMs));
    if (slots.size >= most || Number.isNaN(latest.getTime())) continue;
    const { entries, start, end } = spanOf(index.entries, [], [{ op: '$lte', value: latest }]);
    for (let position = start; position < end && slots.size < most; position++) slots.add(entries.slotAt(position));
  }
  return slots;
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

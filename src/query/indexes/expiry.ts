import { isDate, type Doc } from '../../document/value';
import { valuesAt } from '../traverse';
import { someSlot } from './bucket';
import type { DocumentIndex } from './document-index';
import { keyRange } from './key-range';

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
    const range = keyRange([], [{ op: '$lte', value: latest }]);
    index.scan(range, 1, (bucket) => someSlot(bucket, (slot) => slots.add(slot).size >= most));
  }
  return slots;
}

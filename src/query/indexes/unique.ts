import type { Doc } from '../../document/value';
import { isPresent } from '../present';
import { someSlot } from './bucket';
import type { DocumentIndex } from './document-index';
import type { IndexKey } from './key-range';

/** The slots of other documents that have one of this document's keys. `undefined` when it has too many to check. */
export function rivalsOf(
  index: DocumentIndex,
  document: Doc,
  ownSlot: number | undefined,
): { slot: number; key: IndexKey }[] | undefined {
  const { keys } = index.filingOf(document);
  if (!keys) return undefined;
  const rivals: { slot: number; key: IndexKey }[] = [];
  for (const [, key] of keys) {
    const bucket = key.every(isPresent) ? index.bucketAt(key) : undefined;
    if (bucket === undefined) continue;
    someSlot(bucket, (slot) => {
      if (slot !== ownSlot) rivals.push({ slot, key });
      return false;
    });
  }
  return rivals;
}

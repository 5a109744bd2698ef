import type { Doc } from '../../document/value';
import { isPresent } from '../present';
import type { DocumentIndex } from './document-index';
import type { IndexKey } from './entry-tree';
import { changeOfItems } from './index-keys';
import { spanOf } from './span';

/**
 * The slots of other documents that have one of this document's keys. `undefined` when it has too many to check.
 * The items of an array that its `previous` version had too are not checked again.
 */
export function rivalsOf(
  index: DocumentIndex,
  document: Doc,
  ownSlot: number | undefined,
  previous?: Doc,
): { slot: number; key: IndexKey }[] | undefined {
  const keys = (previous && changeOfItems(previous, document, index.paths)?.gained) ?? index.keysOf(document);
  if (!keys) return undefined;
  const rivals: { slot: number; key: IndexKey }[] = [];
  for (const key of keys) {
    if (!key.every(isPresent)) continue;
    const note = (slot: number): unknown => slot >= 0 && slot !== ownSlot && rivals.push({ slot, key });
    const only = index.onlySlotOf(key[0]);
    if (only !== undefined) {
      note(only);
      continue;
    }
    const { entries, start, end } = spanOf(index.entries, key, []);
    for (let position = start; position < end; position++) note(entries.slotAt(position));
  }
  return rivals;
}

import { admitFields } from '../../document/admit';
import { refusePromise } from '../../document/arguments';
import { copy } from '../../document/copy';
import { identical } from '../../document/diff';
import type { Fields, Id } from '../../document/value';
import { DaybookError } from '../../errors';
import { withLocation } from '../errors';

/**
 * Runs a function that edits a copy of the document or returns a new one. Its result counts only when it carries the
 * same `_id`, because `d => d.cfg = {}` returns an object too. `what` begins a sentence.
 */
export function runEditCallback(
  collection: string,
  document: Fields,
  what: string,
  edit: (draft: Fields) => unknown,
): Fields {
  const draft = copy(document);
  // What `d.orders.pop()` or `d.last = order` returns is a part of the document, whatever `_id` it happens to carry.
  const partsBefore = partsOf(draft);
  const result = edit(draft);
  return withLocation(collection, document._id as Id | undefined, () => {
    refusePromise(result, what, 'INVALID_UPDATE');
    const isNew =
      typeof result === 'object' && result !== null && !partsBefore.has(result) && !partsOf(draft).has(result);
    if (isNew && !Array.isArray(result) && (result as Fields)._id === document._id)
      return admitFields(result, 'INVALID_DOCUMENT');
    const edited = admitFields(draft, 'INVALID_DOCUMENT');
    if (!isNew || !identical(edited, document)) return edited;
    const message = `${what} returned an object without the document's _id, and made no edit. Return { ...doc, … }, or edit the argument.`;
    throw new DaybookError('INVALID_UPDATE', message);
  });
}

/** An object, and all the objects inside it. */
function partsOf(whole: object): Set<object> {
  const parts = new Set([whole]);
  for (const part of parts) {
    if (ArrayBuffer.isView(part)) continue;
    for (const inner of Object.values(part) as unknown[])
      if (typeof inner === 'object' && inner !== null) parts.add(inner);
  }
  return parts;
}

import { admitFields } from '../document/admit';
import { refusePromise } from '../document/arguments';
import { copy } from '../document/copy';
import { identical } from '../document/diff';
import type { Doc, Fields } from '../document/value';
import { DaybookError } from '../errors';
import { at } from './where';

/**
 * Runs a function that edits a copy of the document or returns a new one. Its result counts only when it carries the
 * same `_id`, because `d => d.cfg = {}` returns an object too. `what` begins a sentence.
 */
export function runEditor(collection: string, document: Doc, what: string, edit: (draft: Doc) => unknown): Fields {
  const draft = copy(document);
  const result = edit(draft);
  return at(collection, document._id, () => {
    refusePromise(result, what, 'INVALID_UPDATE');
    const returnedObject = typeof result === 'object' && result !== null && result !== draft;
    const isDocument = returnedObject && (result as Partial<Doc>)._id === document._id && !isPartOf(result, draft);
    if (isDocument) return admitFields(result, 'INVALID_DOCUMENT');
    const edited = admitFields(draft, 'INVALID_DOCUMENT');
    if (!returnedObject || !identical(edited, document) || isPartOf(result, draft)) return edited;
    const message = `${what} returned an object without the document's _id, and made no edit. Return { ...doc, … }, or edit the argument.`;
    throw new DaybookError('INVALID_UPDATE', message);
  });
}

/** An assignment returns the value that it assigned, which may equal the old one or carry the same `_id`. */
function isPartOf(part: object, whole: object, seen = new Set<object>()): boolean {
  if (seen.has(whole) || ArrayBuffer.isView(whole)) return false;
  seen.add(whole);
  return Object.values(whole).some(
    (inner: unknown) => inner === part || (typeof inner === 'object' && inner !== null && isPartOf(part, inner, seen)),
  );
}

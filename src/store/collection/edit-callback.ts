import { admit, admitFields } from '../../document/admit';
import { applyEdits } from '../../document/apply-edits';
import { refusePromise } from '../../arguments/checks';
import { diffInput, type Revision } from '../../document/diff';
import { isPlainObject, type Fields, type Id } from '../../document/value';
import { DaybookError } from '../../errors';
import { EditedCopy } from '../edited-copy';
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
): Revision {
  const call = new EditedCopy(document, edit);
  const { draft, result } = call;
  return withLocation(collection, document._id as Id | undefined, () => {
    refusePromise(result, what, 'INVALID_UPDATE');
    const isObject = typeof result === 'object' && result !== null;
    if (isObject && !Array.isArray(result) && (result as Fields)._id === document._id && call.returnedNewObject())
      return revise(document, isPlainObject(result) ? result : admitFields(result, 'INVALID_DOCUMENT'));
    const revision = revise(document, draft);
    if (revision.next !== document || !call.returnedNewObject()) return revision;
    const message = `${what} returned an object without the document's _id, and made no edit. Return { ...doc, … }, or edit the argument.`;
    throw new DaybookError('INVALID_UPDATE', message);
  });
}

function revise(document: Fields, edited: object): Revision {
  const edits = diffInput(document, edited, (input, keys) => admit(input, 'INVALID_DOCUMENT', keys));
  return { next: applyEdits(document, edits) as Fields, edits };
}

// Turns a user's change, operators or fields to merge, into a function from one version to the next.
import { admitFields } from '../../document/admit';
import { applyEdits } from '../../document/apply-edits';
import { withOneBudget } from '../../document/budget';
import { diff, type Edit, type Revision } from '../../document/diff';
import { parsePath } from '../../document/path';
import { getField, isFields, type Fields } from '../../document/value';
import { quote } from '../../errors';
import { hasOperators, invalidUpdate } from '../operand';
import { compileOperators } from './operator-change';

/** Works out the next version of a document, and leaves the given one alone. */
export type Changer = (document: Fields, inserting: boolean) => Revision;

/** Compiles a change that is data: operators, or fields to merge. Throws `INVALID_UPDATE`. */
export function compileChange(input: unknown, arrayFilters?: readonly unknown[]): Changer {
  if (hasOperators(input)) return withOneBudget(() => compileOperators(input, arrayFilters));
  const fields = admitFields(input, 'INVALID_UPDATE', 'A change');
  if (arrayFilters?.length) throw invalidUpdate('only a change made of operators can use it.', 'arrayFilters');
  return (document) => merge(document, fields);
}

/** Merges at the top level. Keys are literal. */
export function merge(document: Fields, fields: Fields): Revision {
  const edits: Edit[] = [];
  for (const key of Object.keys(fields)) {
    for (const edit of diff(getField(document, key), fields[key], [key])) edits.push(edit);
    if (!key.includes('.') || Object.hasOwn(document, key)) continue;
    const target = getField(document, parsePath(key)[0]);
    if (!isFields(target) && !Array.isArray(target)) continue;
    throw invalidUpdate(
      `this would add a field with a dot in its name. For the nested field, use { $set: { ${quote(key)}: … } }.`,
      key,
    );
  }
  return { next: applyEdits(document, edits) as Fields, edits };
}

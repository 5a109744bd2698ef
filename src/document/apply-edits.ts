import type { Edit } from './diff';
import { getField, isFields, setField, withoutField, type Fields, type Value } from './value';

/** Returns a new version of `value` and leaves the old one alone. Throws if an edit does not fit. */
export function applyEdits(value: Value, edits: readonly Edit[]): Value {
  // Containers copied so far may be changed in place, which keeps many edits to one of them linear.
  const copies = edits.length > 1 ? new Set<Value>() : undefined;
  let result = value;
  for (const edit of edits) result = applyEdit(result, edit, 0, copies);
  return result;
}

function applyEdit(value: Value | undefined, edit: Edit, depth: number, copies: Set<Value> | undefined): Value {
  const keys = edit[0];
  if (depth === keys.length) {
    if (edit.length === 2) return edit[1];
    if (edit.length !== 4 || !Array.isArray(value)) throw misfit(edit);
    const [, start, deleteCount, items] = edit;
    return value.slice(0, start).concat(items, value.slice(start + deleteCount));
  }
  const key = keys[depth];
  if (typeof key === 'number') {
    if (!Array.isArray(value) || key >= value.length) throw misfit(edit);
    const items = copies?.has(value) ? value : value.slice();
    copies?.add(items);
    items[key] = applyEdit(items[key], edit, depth + 1, copies);
    return items;
  }
  if (!isFields(value)) throw misfit(edit);
  const owned = copies?.has(value) ?? false;
  let fields: Fields;
  if (edit.length === 1 && depth === keys.length - 1) {
    fields = owned ? value : withoutField(value, key);
    if (owned) Reflect.deleteProperty(fields, key);
  } else {
    fields = owned ? value : { ...value };
    setField(fields, key, applyEdit(getField(fields, key), edit, depth + 1, copies));
  }
  copies?.add(fields);
  return fields;
}

function misfit(edit: Edit): Error {
  return new Error(`an edit at ${JSON.stringify(edit[0])} does not fit the document`);
}

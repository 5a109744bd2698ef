import type { Edit } from './diff';
import { getField, isFields, setField, withoutField, type Fields, type Value } from './value';
import { copyFields, forgetKeys, isWide } from './wide';

/** The objects and arrays that nobody else can see, and so may be edited in place. Those that get copied are added. */
export interface Owned {
  has(container: object): boolean;
  add(container: object): unknown;
}

export const OWNS_ALL: Owned = { has: () => true, add: () => undefined };

/** A call takes only so many arguments. */
const MAX_SPREAD = 10_000;

/** Returns the next version of `value`, and leaves alone whatever is not `owned`. Throws if an edit does not fit. */
export function applyEdits(
  value: Value,
  edits: readonly Edit[],
  owned: Owned | undefined = edits.length > 1 ? new Set() : undefined,
): Value {
  let result = value;
  for (const edit of edits) result = applyEdit(result, edit, 0, owned);
  return result;
}

function applyEdit(value: Value | undefined, edit: Edit, depth: number, owned: Owned | undefined): Value {
  const keys = edit[0];
  if (depth === keys.length) {
    if (edit.length === 2) return edit[1];
    if (edit.length !== 4 || !Array.isArray(value)) throw misfit(edit);
    const [, start, deleteCount, items] = edit;
    if (owned?.has(value) && items.length <= MAX_SPREAD) {
      value.splice(start, deleteCount, ...items);
      return value;
    }
    return own(
      start === value.length
        ? value.concat(items)
        : value.slice(0, start).concat(items, value.slice(start + deleteCount)),
      owned,
    );
  }
  const key = keys[depth];
  if (typeof key === 'number') {
    if (!Array.isArray(value) || key >= value.length) throw misfit(edit);
    const items = owned?.has(value) ? value : own(value.slice(), owned);
    items[key] = applyEdit(items[key], edit, depth + 1, owned);
    return items;
  }
  if (!isFields(value)) throw misfit(edit);
  if (edit.length === 1 && depth === keys.length - 1) return unset(value, key, owned);
  const fields = owned?.has(value) ? value : own(copyFields(value), owned);
  const old = getField(fields, key);
  if (old === undefined) forgetKeys(fields);
  setField(fields, key, applyEdit(old, edit, depth + 1, owned));
  return fields;
}

/** `delete` would leave a small object slow and bulky, but is the quick way for a wide one. */
function unset(fields: Fields, key: string, owned: Owned | undefined): Fields {
  if (!isWide(fields)) return own(withoutField(fields, key), owned);
  const rest = owned?.has(fields) ? fields : own(copyFields(fields), owned);
  forgetKeys(rest);
  Reflect.deleteProperty(rest, key);
  return rest;
}

function own<T extends object>(container: T, owned: Owned | undefined): T {
  owned?.add(container);
  return container;
}

function misfit(edit: Edit): Error {
  return new Error(`an edit at ${JSON.stringify(edit[0])} does not fit the document`);
}

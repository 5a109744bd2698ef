// Follows a dotted path through objects and arrays.
import { arrayIndex } from '../document/path';
import { getField, isFields, type Fields, type Value } from '../document/value';

/** Sees a value at the end of a path; `undefined` where the field is missing. */
export type Visit = (value: Value | undefined) => boolean;

/**
 * Whether `visit` accepts any value that a path leads to. As in MongoDB, a key that meets an array applies to each
 * object in it, and a number also picks a position. Matching, sorting and indexes all go through here, so they agree.
 */
export function someAt(value: Value | undefined, keys: readonly string[], visit: Visit, depth = 0): boolean {
  if (depth === keys.length) return visit(value);
  const key = keys[depth];
  if (!Array.isArray(value)) {
    return isFields(value) ? someAt(getField(value, key), keys, visit, depth + 1) : visit(undefined);
  }
  const position = arrayIndex(key);
  if (position >= 0 && someAt(value[position], keys, visit, depth + 1)) return true;
  for (const item of value) {
    if (!isFields(item) || (position >= 0 && !Object.hasOwn(item, key))) continue;
    if (someAt(getField(item, key), keys, visit, depth + 1)) return true;
  }
  return false;
}

/** Every value that a path leads to, with an array at its end replaced by its items. An empty array stays itself. */
export function valuesAt(root: Value, keys: readonly string[]): (Value | undefined)[] {
  const values: (Value | undefined)[] = [];
  someAt(root, keys, (value) => {
    if (!Array.isArray(value) || value.length === 0) values.push(value);
    else for (const item of value) values.push(item);
    return false;
  });
  return values;
}

/** The one value at a path. Across an array, that is the array of what its objects have there. */
export function valueAt(value: Value | undefined, keys: readonly string[], depth = 0): Value | undefined {
  if (depth === keys.length) return value;
  if (isFields(value)) return valueAt(getField(value, keys[depth]), keys, depth + 1);
  if (!Array.isArray(value)) return undefined;
  const position = arrayIndex(keys[depth]);
  if (position >= 0) return valueAt(value[position], keys, depth + 1);
  return value
    .filter((item): item is Fields => isFields(item))
    .map((item) => valueAt(item, keys, depth))
    .filter((found) => found !== undefined);
}

/** {@link valueAt} for one path and many documents. */
export function readerOf(keys: readonly string[]): (document: Fields) => Value | undefined {
  const [first] = keys;
  if (first in Object.prototype) return (document) => valueAt(document, keys);
  return keys.length === 1 ? (document) => document[first] : (document) => valueAt(document[first], keys, 1);
}

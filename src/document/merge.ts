// Carries one change over to a version of a document that others have changed too, field by field.
import { identical } from './diff';
import { getField, isFields, setField, type Fields, type Value } from './value';

type Version = Value | undefined;

export interface Merge {
  /** Where there is a conflict, it has the wanted value. */
  merged: Fields;
  /** The keys that lead to each field which both sides have changed. */
  conflicts: string[][];
}

/**
 * Makes in `current` the change that leads from `base` to `wanted`. To undo a commit, `wanted` is the earlier version
 * and `base` the one that the commit left. An array is one field. The result shares its parts with the arguments.
 */
export function mergeByField(wanted: Fields, base: Fields, current: Fields): Merge {
  const conflicts: string[][] = [];
  return { merged: mergeValues(wanted, base, current, [], conflicts) as Fields, conflicts };
}

/** The keys that lead to each field in which two versions differ. */
export function changedFields(a: Version, b: Version, keys: string[] = []): string[][] {
  if (!isFields(a) || !isFields(b)) return sameContent(a, b) ? [] : [keys];
  return keysOfAll(a, b).flatMap((key) => changedFields(getField(a, key), getField(b, key), [...keys, key]));
}

/** Whether two values are the same, in their types too, whatever the order of their keys. */
export function sameContent(a: Version, b: Version): boolean {
  if (a === b) return true;
  if (Array.isArray(a) && Array.isArray(b))
    return a.length === b.length && a.every((item, i) => sameContent(item, b[i]));
  if (!isFields(a) || !isFields(b)) return identical(a, b);
  const keys = Object.keys(a);
  return keys.length === Object.keys(b).length && keys.every((key) => sameContent(a[key], getField(b, key)));
}

function keysOfAll(...objects: Fields[]): string[] {
  return [...new Set(objects.flatMap((fields) => Object.keys(fields)))];
}

function mergeValues(wanted: Version, base: Version, current: Version, keys: string[], conflicts: string[][]): Version {
  if (identical(base, current)) return wanted;
  if (sameContent(base, wanted)) return current;
  if (sameContent(base, current)) return wanted;
  // Setting `a.b` makes `a` on the way, so a missing object counts as an empty one.
  const [to, from] = [wanted, base].map((version) => (version === undefined ? {} : version));
  if (!isFields(to) || !isFields(from) || !isFields(current)) {
    conflicts.push(keys);
    return wanted;
  }
  const merged: Fields = {};
  for (const key of keysOfAll(current, to, from)) {
    const path = [...keys, key];
    const value = mergeValues(getField(to, key), getField(from, key), getField(current, key), path, conflicts);
    if (value !== undefined) setField(merged, key, value);
  }
  return wanted === undefined && Object.keys(merged).length === 0 ? undefined : merged;
}

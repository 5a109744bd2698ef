import { compare, rankOf } from './compare';
import { arrayIndex } from './path';
import { getField, isFields, type Fields, type Value } from './value';

type Keys = (string | number)[];

/** One step from a version of a document to the next. The length tells the kinds apart. */
export type Edit =
  [unset: Keys] | [set: Keys, value: Value] | [splice: Keys, start: number, deleteCount: number, items: Value[]];

/** The edits that turn `before` into exactly `after`, types and key order included. None when they are the same. */
export function diff(before: Value, after: Value): Edit[] {
  const edits: Edit[] = [];
  diffValues(before, after, [], edits);
  return edits;
}

/** Whether two values would read back the same. Stricter than query equality. */
export function identical(a: Value | undefined, b: Value | undefined): boolean {
  if (Object.is(a, b)) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || rankOf(a) !== rankOf(b)) return false;
  if (Array.isArray(a)) {
    const others = b as Value[];
    return a.length === others.length && a.every((item, i) => identical(item, others[i]));
  }
  if (!isFields(a)) return compare(a, b) === 0;
  const keys = Object.keys(a);
  const others = Object.keys(b as Fields);
  return (
    keys.length === others.length && keys.every((key, i) => key === others[i] && identical(a[key], (b as Fields)[key]))
  );
}

function diffValues(before: Value | undefined, after: Value, keys: Keys, edits: Edit[]): void {
  if (Array.isArray(before) && Array.isArray(after)) diffArrays(before, after, keys, edits);
  else if (isFields(before) && isFields(after)) diffFields(before, after, keys, edits);
  else if (!identical(before, after)) edits.push([keys, after]);
}

function diffFields(before: Fields, after: Fields, keys: Keys, edits: Edit[]): void {
  const oldKeys = Object.keys(before);
  const sameKeys = hasKeys(after, oldKeys);
  if (!sameKeys) {
    if (!keepsOrder(oldKeys, Object.keys(after), after)) {
      edits.push([keys, after]);
      return;
    }
    for (const key of oldKeys) if (!Object.hasOwn(after, key)) edits.push([[...keys, key]]);
  }
  for (const key in after) {
    if (!Object.prototype.hasOwnProperty.call(after, key)) continue;
    const old = sameKeys ? before[key] : getField(before, key);
    if (old !== after[key]) diffValues(old, after[key], [...keys, key], edits);
  }
}

/** Whether an object has just these keys, in this order. */
function hasKeys(fields: Fields, keys: string[]): boolean {
  let count = 0;
  for (const key in fields)
    if (Object.prototype.hasOwnProperty.call(fields, key) && key !== keys[count++]) return false;
  return count === keys.length;
}

/** Edits can only add keys at the end. JavaScript places integer keys itself, so those never matter. */
function keepsOrder(oldKeys: string[], newKeys: string[], after: Fields): boolean {
  const named = newKeys.filter((key) => arrayIndex(key) < 0);
  return oldKeys.filter((key) => arrayIndex(key) < 0 && Object.hasOwn(after, key)).every((key, i) => key === named[i]);
}

function diffArrays(before: Value[], after: Value[], keys: Keys, edits: Edit[]): void {
  const shorter = Math.min(before.length, after.length);
  let start = 0;
  while (start < shorter && identical(before[start], after[start])) start++;
  let tail = 0;
  while (start + tail < shorter && identical(before[before.length - 1 - tail], after[after.length - 1 - tail])) tail++;
  const removed = before.slice(start, before.length - tail);
  const added = after.slice(start, after.length - tail);
  if (removed.length === 0 && added.length === 0) return;

  // A list of capped length loses items at one end as it gains them at the other.
  const keptTail = overlap(removed, added);
  const keptHead = keptTail > 0 ? 0 : overlap(added, removed);
  if (keptTail > 0) {
    edits.push([keys, start, removed.length - keptTail, []], [keys, start + keptTail, 0, added.slice(keptTail)]);
  } else if (keptHead > 0) {
    edits.push([keys, start + keptHead, removed.length - keptHead, []], [keys, start, 0, added.slice(0, -keptHead)]);
  } else if (removed.length === added.length && !mostlyNewPrimitives(removed, added)) {
    added.forEach((item, i) => diffValues(removed[i], item, [...keys, start + i], edits));
  } else {
    edits.push([keys, start, removed.length, added]);
  }
}

const MAX_SHIFTS_TRIED = 8;

/** How many items end `first` and also begin `second`, if they are most of `first`; else 0. */
function overlap(first: Value[], second: Value[]): number {
  let tried = 0;
  for (let shift = 1; shift * 2 < first.length && tried < MAX_SHIFTS_TRIED; shift++) {
    if (!identical(first[shift], second[0])) continue;
    if (first.every((item, i) => i < shift || identical(item, second[i - shift]))) return first.length - shift;
    tried++;
  }
  return 0;
}

/** An edit for each of many small items would take more bytes than the items themselves. */
function mostlyNewPrimitives(removed: Value[], added: Value[]): boolean {
  return added.filter((item, i) => typeof item !== 'object' && item !== removed[i]).length * 2 > added.length + 1;
}

// Guesses how many bytes a value takes in a file, without encoding it.
import type { Edit } from './diff';
import { getField, isBytes, isFields, type Value } from './value';

export function roughSize(value: Value | undefined): number {
  if (typeof value === 'string') return value.length + 3;
  if (typeof value !== 'object' || value === null) return value === undefined ? 0 : 6;
  let size = 2;
  if (Array.isArray(value)) {
    for (const item of value) size += roughSize(item);
  } else if (isFields(value)) {
    for (const key in value) size += key.length + 3 + roughSize(value[key]);
  } else {
    size += isBytes(value) ? value.length : 30;
  }
  return size;
}

/** The size of what these edits take out of a value. */
export function roughSizeReplaced(before: Value, edits: readonly Edit[]): number {
  let size = 0;
  for (const edit of edits) {
    let old: Value | undefined = before;
    for (const key of edit[0]) {
      if (Array.isArray(old)) old = old[key as number];
      else old = isFields(old) ? getField(old, key as string) : undefined;
    }
    size += roughSize(edit.length === 4 && Array.isArray(old) ? old.slice(edit[1], edit[1] + edit[2]) : old);
  }
  return size;
}

import { DaybookError, quote } from '../errors';
import type { Edit } from './diff';
import { stringify } from './encode';
import { formatPath } from './path';
import { isBytes, isFields, type Fields, type Value } from './value';

export const MAX_DOCUMENT_BYTES = 64 * 1024 * 1024;
export const MAX_DEPTH = 100;
export const MAX_NAME_LENGTH = 1024;
/** Writing a BigInt as text takes more than linear time: seconds for millions of digits. */
export const MAX_DIGITS = 10_000;
/** The most bytes that a character takes in JSON, as in `\u0000`. */
export const MAX_CHARACTER_BYTES = 6;

const HIGHEST_BIGINT = 10n ** BigInt(MAX_DIGITS) - 1n;
const LOWEST_BIGINT = -HIGHEST_BIGINT;
/** A string is measured in pieces of this length, since its JSON as a whole might not fit in the heap. */
const PIECE_LENGTH = 16 * 1024;

type ReadonlyKeys = readonly (string | number)[];

export function tooDeep(keys: ReadonlyKeys): DaybookError {
  const path = formatPath(keys);
  const message = `The field ${quote(path)} is nested more than ${MAX_DEPTH} levels deep. Flatten the document.`;
  return new DaybookError('LIMIT_EXCEEDED', message, { path });
}

export function tooLarge(keys: ReadonlyKeys): DaybookError {
  const path = formatPath(keys);
  const where = keys.length > 0 ? ` at the field ${quote(path)}` : '';
  const message = `The value passes the limit of 64 MiB${where}. Split it, or keep large data in a file.`;
  return new DaybookError('LIMIT_EXCEEDED', message, keys.length > 0 ? { path } : {});
}

export function hasTooManyDigits(value: bigint): boolean {
  return value > HIGHEST_BIGINT || value < LOWEST_BIGINT;
}

export function tooManyDigits(keys: ReadonlyKeys): DaybookError {
  const path = formatPath(keys);
  const where = keys.length > 0 ? ` at the field ${quote(path)}` : '';
  const message = `The integer${where} has more than ${MAX_DIGITS} digits. Store it as a string or as bytes.`;
  return new DaybookError('LIMIT_EXCEEDED', message, keys.length > 0 ? { path } : {});
}

function tooLongKey(keys: ReadonlyKeys): DaybookError {
  const path = formatPath(keys);
  const message = `The key at ${quote(path)} is longer than ${MAX_NAME_LENGTH} characters. Store it as a value.`;
  return new DaybookError('LIMIT_EXCEEDED', message, { path });
}

/** A value whose size may be above this is worth remembering, so that an edit to it need not measure it again. */
const LARGE_BYTES = 64 * 1024;
/** For each large document that has been edited: an upper bound on its size, and what that was when an earlier version was last measured. */
const sizes = new WeakMap<object, { bytes: number; measured: number }>();

/**
 * Throws `LIMIT_EXCEEDED` unless a stored value is within the limits on size (as encoded), depth, key length and
 * digits. Returns whether it is large.
 */
export function checkLimits(value: Value): boolean {
  return checkedSize(value) >= LARGE_BYTES;
}

/** An upper bound on the size, once the value is found to be within the limits. */
function checkedSize(value: Value): number {
  const bytes = mostBytes(value, 0);
  // Encoding costs far more than guessing high, so only a value that might be too large is measured.
  return bytes <= MAX_DOCUMENT_BYTES ? bytes : measuredSize(value, []);
}

/** The exact size of a value that lies at `keys`. Throws as {@link checkLimits} does. */
export function measuredSize(value: Value, keys: ReadonlyKeys): number {
  const budget = { bytesLeft: MAX_DOCUMENT_BYTES };
  measure(value, [...keys], budget);
  return MAX_DOCUMENT_BYTES - budget.bytesLeft;
}

/**
 * Like {@link checkLimits}, for the result of edits. Of a large value it looks only at the edits, until they may have
 * added a quarter. Returns whether it measured a large value.
 */
export function checkEditedLimits(before: Fields, edits: readonly Edit[], after: Fields): boolean {
  const known = sizes.get(before);
  const bytes = known ? known.bytes + mostBytesAdded(edits) : Infinity;
  if (known && bytes <= Math.min(known.measured * 1.25, MAX_DOCUMENT_BYTES)) {
    sizes.set(after, { bytes, measured: known.measured });
    return false;
  }
  const measured = checkedSize(after);
  if (measured >= LARGE_BYTES) sizes.set(after, { bytes: measured, measured });
  return measured >= LARGE_BYTES;
}

function mostBytesAdded(edits: readonly Edit[]): number {
  let bytes = 0;
  for (const edit of edits) {
    if (edit.length === 1) continue;
    const key = String(edit[0].at(-1));
    bytes += key.length > MAX_NAME_LENGTH ? Infinity : key.length * MAX_CHARACTER_BYTES + 3;
    bytes += mostBytes(edit.length === 2 ? edit[1] : edit[3], edit[0].length);
  }
  return bytes;
}

/** Whether a value that has been checked is sure to take more than this many bytes. */
export function isKnownToExceed(value: Fields, bytes: number): boolean {
  // The guess is at most 20 times the size: 40 for a digit and its comma.
  return (sizes.get(value)?.measured ?? 0) / 20 > bytes;
}

/** An upper bound on the size, or `Infinity` when another limit is broken. */
function mostBytes(value: Value, depth: number): number {
  if (typeof value === 'string') return value.length * MAX_CHARACTER_BYTES + 3;
  if (typeof value === 'bigint') return hasTooManyDigits(value) ? Infinity : exactBytes(value) + 1;
  if (typeof value !== 'object' || value === null) return 40;
  let bytes = 40;
  if (Array.isArray(value)) {
    if (depth >= MAX_DEPTH) return Infinity;
    for (let i = 0; i < value.length && bytes <= MAX_DOCUMENT_BYTES; i++) bytes += mostBytes(value[i], depth + 1);
    return bytes;
  }
  if (!isFields(value)) return exactBytes(value) + 1;
  if (depth >= MAX_DEPTH) return Infinity;
  for (const key in value) {
    if (key.length > MAX_NAME_LENGTH || bytes > MAX_DOCUMENT_BYTES) return Infinity;
    if (Object.prototype.hasOwnProperty.call(value, key))
      bytes += key.length * MAX_CHARACTER_BYTES + 3 + mostBytes(value[key], depth + 1);
  }
  return bytes;
}

function exactBytes(leaf: Value): number {
  if (isBytes(leaf)) return Math.ceil(leaf.length / 3) * 4 + '{"$binary":""}'.length;
  return typeof leaf === 'string' ? textBytes(leaf) : stringify(leaf).length;
}

/** It stops counting once the text is past the limit. */
function textBytes(text: string): number {
  if (text.length > MAX_DOCUMENT_BYTES) return text.length;
  let bytes = '""'.length;
  for (let start = 0; start < text.length && bytes <= MAX_DOCUMENT_BYTES;) {
    let end = start + PIECE_LENGTH;
    // Each half of a surrogate pair would be escaped if they were parted.
    if ((text.codePointAt(end - 1) ?? 0) > 0xffff) end++;
    bytes += Buffer.byteLength(JSON.stringify(text.slice(start, end))) - '""'.length;
    start = end;
  }
  return bytes;
}

function measure(value: Value, keys: (string | number)[], budget: { bytesLeft: number }): void {
  if (Array.isArray(value) || isFields(value)) {
    if (keys.length >= MAX_DEPTH) throw tooDeep(keys);
    let count = 0;
    for (const [key, inner] of Array.isArray(value) ? value.entries() : Object.entries(value)) {
      keys.push(key);
      if (typeof key === 'string' && key.length > MAX_NAME_LENGTH) throw tooLongKey(keys);
      if (typeof key === 'string') budget.bytesLeft -= exactBytes(key) + 1;
      measure(inner, keys, budget);
      keys.pop();
      count++;
    }
    // The brackets and commas.
    budget.bytesLeft -= Math.max(2, count + 1);
  } else {
    if (typeof value === 'bigint' && hasTooManyDigits(value)) throw tooManyDigits(keys);
    budget.bytesLeft -= exactBytes(value);
  }
  if (budget.bytesLeft < 0) throw tooLarge(keys);
}

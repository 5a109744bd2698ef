import { DaybookError, quote } from '../errors';
import { stringify } from './encode';
import { formatPath } from './path';
import { isBytes, isFields, type Value } from './value';

export const MAX_DOCUMENT_BYTES = 64 * 1024 * 1024;
export const MAX_DEPTH = 100;
export const MAX_NAME_LENGTH = 1024;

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

function tooLongKey(keys: ReadonlyKeys): DaybookError {
  const path = formatPath(keys);
  const message = `The key at ${quote(path)} is longer than ${MAX_NAME_LENGTH} characters. Store it as a value.`;
  return new DaybookError('LIMIT_EXCEEDED', message, { path });
}

/** Throws `LIMIT_EXCEEDED` unless a stored value is within the limits on size (as encoded), depth and key length. */
export function checkLimits(value: Value): void {
  // Encoding costs far more than guessing high, so only a value that might be too large is measured.
  if (mostBytes(value, 0) > MAX_DOCUMENT_BYTES) measure(value, [], { bytesLeft: MAX_DOCUMENT_BYTES });
}

/** An upper bound on the size, or `Infinity` when another limit is broken. */
function mostBytes(value: Value, depth: number): number {
  if (typeof value === 'string') return value.length * 6 + 3;
  if (typeof value !== 'object' || value === null) return typeof value === 'bigint' ? exactBytes(value) + 1 : 40;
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
      bytes += key.length * 6 + 3 + mostBytes(value[key], depth + 1);
  }
  return bytes;
}

function exactBytes(leaf: Value): number {
  if (isBytes(leaf)) return Math.ceil(leaf.length / 3) * 4 + '{"$binary":""}'.length;
  if (typeof leaf === 'string' && leaf.length > MAX_DOCUMENT_BYTES) return leaf.length;
  return Buffer.byteLength(stringify(leaf));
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
    budget.bytesLeft -= exactBytes(value);
  }
  if (budget.bytesLeft < 0) throw tooLarge(keys);
}

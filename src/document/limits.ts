import { DaybookError, quote } from '../errors';
import { stringify } from './encode';
import { formatPath } from './path';
import { isBytes, isFields, type Value } from './value';

export const MAX_DOCUMENT_BYTES = 64 * 1024 * 1024;
export const MAX_DEPTH = 100;
export const MAX_NAME_LENGTH = 1024;

type Keys = readonly (string | number)[];

export function tooDeep(keys: Keys): DaybookError {
  const path = formatPath(keys);
  const message = `The field ${quote(path)} is nested more than ${MAX_DEPTH} levels deep. Flatten the document.`;
  return new DaybookError('LIMIT_EXCEEDED', message, { path });
}

export function tooLarge(keys: Keys): DaybookError {
  const path = formatPath(keys);
  const where = keys.length > 0 ? ` at the field ${quote(path)}` : '';
  const message = `The value passes the limit of 64 MiB${where}. Split it, or keep large data in a file.`;
  return new DaybookError('LIMIT_EXCEEDED', message, keys.length > 0 ? { path } : {});
}

function tooLongKey(keys: Keys): DaybookError {
  const path = formatPath(keys);
  const message = `The key at ${quote(path)} is longer than ${MAX_NAME_LENGTH} characters. Store it as a value.`;
  return new DaybookError('LIMIT_EXCEEDED', message, { path });
}

/** Throws `LIMIT_EXCEEDED` unless a stored value is within the limits on size (as encoded), depth and key length. */
export function checkLimits(value: Value): void {
  // Encoding costs far more than guessing high, so only a value that might be too large is measured.
  if (weigh(value, [], mostBytes) <= MAX_DOCUMENT_BYTES) return;
  weigh(value, [], exactBytes, { bytesLeft: MAX_DOCUMENT_BYTES });
}

function mostBytes(leaf: Value): number {
  if (typeof leaf === 'string') return leaf.length * 6 + 2;
  if (typeof leaf === 'bigint' || (typeof leaf === 'object' && isBytes(leaf))) return exactBytes(leaf);
  return 40;
}

function exactBytes(leaf: Value): number {
  if (isBytes(leaf)) return Math.ceil(leaf.length / 3) * 4 + '{"$binary":""}'.length;
  if (typeof leaf === 'string' && leaf.length > MAX_DOCUMENT_BYTES) return leaf.length;
  return Buffer.byteLength(stringify(leaf));
}

function weigh(
  value: Value,
  keys: (string | number)[],
  leafBytes: (leaf: Value) => number,
  budget?: { bytesLeft: number },
): number {
  let own: number;
  let inner = 0;
  if (Array.isArray(value)) {
    if (keys.length >= MAX_DEPTH) throw tooDeep(keys);
    own = Math.max(2, value.length + 1);
    for (let i = 0; i < value.length; i++) {
      keys.push(i);
      inner += weigh(value[i], keys, leafBytes, budget);
      keys.pop();
    }
  } else if (isFields(value)) {
    if (keys.length >= MAX_DEPTH) throw tooDeep(keys);
    own = 1;
    for (const key of Object.keys(value)) {
      keys.push(key);
      if (key.length > MAX_NAME_LENGTH) throw tooLongKey(keys);
      own += leafBytes(key) + 2;
      inner += weigh(value[key], keys, leafBytes, budget);
      keys.pop();
    }
    own = Math.max(2, own);
  } else {
    own = leafBytes(value);
  }
  if (budget && (budget.bytesLeft -= own) < 0) throw tooLarge(keys);
  return own + inner;
}

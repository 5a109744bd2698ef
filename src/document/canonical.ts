// Forms of a value that are the same for equal values, for hashing and digests.
// Not left to its first use: that may be in the middle of changing an index, where nothing may fail.
import stableStringify from 'fast-json-stable-stringify';
import { encode } from './encode';
import { isFields, setField, type Fields, type Value } from './value';

/** A primitive that stands for a value in a `Map` or `Set`. */
export type HashKey = null | boolean | number | bigint | string;

/** JSON text that does not depend on the order of keys. */
export function canonicalText(value: Value): string {
  return stableStringify(encode(value));
}

/** Two values have the same key exactly when queries call them equal. */
export function hashKey(value: Value | undefined): HashKey {
  // A leading NUL marks an encoded value, so the rare string that starts with one gets a second, which JSON never has.
  if (typeof value === 'string') return value.charCodeAt(0) === 0 ? `\0${value}` : value;
  if (typeof value === 'number' || typeof value === 'boolean') return value;
  if (typeof value === 'bigint') return narrow(value);
  if (value === null || value === undefined) return null;
  return `\0${canonicalText(narrowAll(value))}`;
}

function narrow(value: bigint): number | bigint {
  const number = Number(value);
  return Number.isFinite(number) && BigInt(number) === value ? number : value;
}

function narrowAll(value: Value): Value {
  if (typeof value === 'bigint') return narrow(value);
  if (Array.isArray(value)) return value.map(narrowAll);
  if (!isFields(value)) return value;
  const fields: Fields = {};
  for (const key of Object.keys(value)) setField(fields, key, narrowAll(value[key]));
  return fields;
}

// V8 keeps an object with very many fields as a hash table. Spreading one is slow, and listing its keys means sorting
// them, so the keys of such a stored object are remembered, and passed on to its next version.
import type { Fields, Value } from './value';

export const WIDE = 100;

/** `null` for a wide object whose keys have changed since they were listed. */
const wideKeys = new WeakMap<Fields, string[] | null>();

/** The keys of a stored object that is known to be wide. */
export function knownWideKeys(fields: Fields): readonly string[] | undefined {
  const known = wideKeys.get(fields);
  return known === null ? keysOf(fields) : known;
}

/** The keys of a stored object. */
export function keysOf(fields: Fields): readonly string[] {
  const known = wideKeys.get(fields);
  if (known) return known;
  const keys = Object.keys(fields);
  if (keys.length > WIDE) wideKeys.set(fields, keys);
  return keys;
}

export function isWide(fields: Fields): boolean {
  return wideKeys.has(fields) || keysOf(fields).length > WIDE;
}

/** Call it for a stored object that gains or loses a field in place. */
export function forgetKeys(fields: Fields): void {
  if (wideKeys.get(fields)) wideKeys.set(fields, null);
}

/** A shallow copy that is to be stored. Call `forgetKeys` if it gains or loses a field. */
export function copyFields(fields: Fields): Fields {
  const keys = keysOf(fields);
  // Spreading makes `__proto__` an own field, after which assigning to it is safe.
  if (keys.length <= WIDE) return { ...fields };
  const copied = buildWide(keys, (key) => fields[key]);
  wideKeys.set(copied, keys as string[]);
  return copied;
}

export function buildWide(keys: readonly string[], valueAt: (key: string) => Value): Fields {
  // Without a prototype it is a hash table from the start, and `__proto__` is a key like any other.
  const fields = Object.create(null) as Fields;
  for (const key of keys) fields[key] = valueAt(key);
  return Object.setPrototypeOf(fields, Object.prototype) as Fields;
}

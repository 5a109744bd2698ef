import { isDate, isFields, type Fields, type Value } from './value';
import { buildWide, keysOf, knownWideKeys, WIDE } from './wide';

/** A deep copy of a stored value, for handing to a user. */
export function copy<T extends Value | undefined>(value: T): T {
  return typeof value === 'object' && value !== null ? (copyObject(value, undefined) as T) : value;
}

/** Like {@link copy}, and adds every object that the copy is made of to `parts`. */
export function copyNoting<T extends Fields | Value[]>(value: T, parts: object[]): T {
  return copyObject(value, parts) as T;
}

/** Whether something is a part of a copy, as a user has left it. */
export function isWithin(whole: object, wanted: unknown): boolean {
  const parts = new Set([whole]);
  for (const part of parts) {
    if (part === wanted) return true;
    if (ArrayBuffer.isView(part)) continue;
    for (const inner of Object.values(part) as unknown[])
      if (typeof inner === 'object' && inner !== null) parts.add(inner);
  }
  return false;
}

function copyObject(value: Value[] | Fields | Date | Uint8Array, parts: object[] | undefined): Value {
  let copied: typeof value;
  if (Array.isArray(value)) {
    copied = value.slice();
    for (let i = 0; i < copied.length; i++) {
      const item = copied[i];
      if (typeof item === 'object' && item !== null) copied[i] = copyObject(item, parts);
    }
  } else if (isFields(value)) {
    copied = copyDeepFields(value, parts);
  } else {
    copied = isDate(value) ? new Date(value.getTime()) : copyBytes(value);
  }
  parts?.push(copied);
  return copied;
}

/** `Buffer.from` puts short bytes in a pool, where `new Float32Array(bytes.buffer)` would see their neighbours too. */
function copyBytes(bytes: Uint8Array): Uint8Array {
  const copied = Buffer.allocUnsafeSlow(bytes.length);
  copied.set(bytes);
  return copied;
}

function copyDeepFields(value: Fields, parts: object[] | undefined): Fields {
  const keys = knownWideKeys(value);
  if (keys) {
    return buildWide(keys, (key) => {
      const field = value[key];
      return typeof field === 'object' && field !== null ? copyObject(field, parts) : field;
    });
  }
  // Spreading makes `__proto__` an own field, after which assigning to it is safe.
  const fields = { ...value };
  let count = 0;
  for (const key in fields) {
    const field = fields[key];
    count++;
    if (typeof field === 'object' && field !== null && Object.prototype.hasOwnProperty.call(fields, key))
      fields[key] = copyObject(field, parts);
  }
  // The next copy will know.
  if (count > WIDE) keysOf(value);
  return fields;
}

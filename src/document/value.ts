// The values that a store can hold, and how to tell them apart.
import { types } from 'node:util';

/** A document's identity. `1` and `'1'` are different ids. */
export type Id = string | number;

/** A value in stored form. Stored values are shared between versions of a document, so nothing may change one. */
export type Value = null | boolean | number | bigint | string | Date | Uint8Array | Value[] | Fields;

export interface Fields {
  [key: string]: Value;
}

/** An object whose values have not been checked. */
export type PlainFields = Record<string, unknown>;

export interface Doc extends Fields {
  _id: Id;
}

// `instanceof` fails across realms, such as Jest's.
export const isDate: (value: unknown) => value is Date = types.isDate;
export const isBytes: (value: unknown) => value is Uint8Array = types.isUint8Array;

/** Whether a stored value is an object with fields, as opposed to an array, a date, bytes or a primitive. */
export function isFields(value: Value | undefined): value is Fields {
  if (typeof value !== 'object' || value === null) return false;
  // The first test settles nearly every case without a call into native code.
  return value.constructor === Object || !(Array.isArray(value) || isDate(value) || isBytes(value));
}

/** Whether a user's value is an object literal (from any realm) or has no prototype. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Whether a user's value is an object literal or an instance of an ordinary class, as opposed to a built-in object. */
export function isRecord(value: unknown): value is PlainFields {
  return Object.prototype.toString.call(value) === '[object Object]';
}

// The walks that every call makes use `for…in` with `Object.prototype.hasOwnProperty.call`, which V8 turns into plain
// loads. `Object.keys`, `Object.hasOwn` and even an imported alias cost twice as much or more.

/** Reads an own field, so that `constructor` and `__proto__` are keys like any other. */
export function getField<T>(fields: Record<string, T>, key: string): T | undefined {
  return Object.hasOwn(fields, key) ? fields[key] : undefined;
}

/** Writes an own field. Plain assignment to `__proto__` would change the prototype instead. */
export function setField<T>(fields: Record<string, T>, key: string, value: T): void {
  if (key === '__proto__') {
    Object.defineProperty(fields, key, { value, writable: true, enumerable: true, configurable: true });
  } else {
    fields[key] = value;
  }
}

/** A shallow copy without one field. `delete` would leave a slow, bulky object in the store. */
export function withoutField(fields: Fields, key: string): Fields {
  const rest: Fields = {};
  for (const other of Object.keys(fields)) if (other !== key) setField(rest, other, fields[other]);
  return rest;
}

/** @internal Views bytes as a `Buffer` without copying them. Left out of the types, which must not need Node's. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** The name of a built-in object's class, in any realm, or else "Object". */
export function tagOf(value: object): string {
  return Object.prototype.toString.call(value).slice('[object '.length, -1);
}

/** Names the kind of a user's value for a message: "a string", "an array", "a Map". */
export function describe(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (typeof value === 'number') return `the number ${value}`;
  if (Array.isArray(value)) return 'an array';
  const tag = typeof value === 'object' ? tagOf(value) : typeof value;
  const kind = tag === 'Object' ? 'object' : tag;
  return `${/^[aeio]/i.test(kind) ? 'an' : 'a'} ${kind}`;
}

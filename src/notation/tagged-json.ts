// The tags of the store's own files, for JSON that users read and write. What they write is checked.
import { encode, TAGS, TEXT_TAGS } from '../document/encode';
import { isRecord, type PlainFields, type Value } from '../document/value';
import { DaybookError } from '../errors';
import { parseTime } from './time';

const BASE64 = /^[A-Za-z\d+/]*={0,2}$/;
const FORMS: Record<string, { expected: string; accepts?(text: string): boolean }> = {
  $date: { expected: 'a day, or a time with its zone, such as "2025-03-01T14:30:00Z"' },
  $bigint: { expected: 'a string of digits', accepts: (text) => /^-?\d+$/.test(text) },
  $binary: { expected: 'a base64 string', accepts: (text) => text.length % 4 === 0 && BASE64.test(text) },
  $number: { expected: '"NaN", "Infinity" or "-Infinity"', accepts: (text) => /^(NaN|-?Infinity)$/.test(text) },
  $literal: { expected: 'an object' },
};

/** A value that was read from a store, as plain JSON data (not text). */
export const toTagged = encode as (value: unknown) => unknown;

type ReadBigInt = (digits: string) => bigint;

/**
 * The reverse of {@link toTagged}, for parsed JSON. Parts that hold no tag are shared, not copied.
 * Throws `INVALID_DOCUMENT` for a tag with the wrong content.
 */
export function fromTagged(json: unknown, readBigInt: ReadBigInt = BigInt): unknown {
  if (Array.isArray(json)) return untagItems(json, readBigInt);
  if (!isRecord(json)) return json;
  const keys = Object.keys(json);
  if (keys.length !== 1 || !TAGS.has(keys[0])) return untagFields(json, keys, readBigInt);
  const [tag, content] = [keys[0], json[keys[0]]];
  if (tag === '$literal' && isRecord(content)) return untagFields(content, Object.keys(content), readBigInt);
  const value = typeof content === 'string' ? readText(tag, content, readBigInt) : undefined;
  if (value !== undefined) return value;
  const message = `${tag} must hold ${FORMS[tag].expected}. To store the object itself, wrap it in {"$literal": ...}.`;
  throw new DaybookError('INVALID_DOCUMENT', message);
}

function readText(tag: string, text: string, readBigInt: ReadBigInt): Value | undefined {
  if (tag === '$date') return parseTime(text, ['day', 'zoned']);
  if (!FORMS[tag].accepts?.(text)) return undefined;
  return tag === '$bigint' ? readBigInt(text) : TEXT_TAGS.get(tag)?.(text);
}

function untagItems(items: unknown[], readBigInt: ReadBigInt): unknown[] {
  let untagged = items;
  for (let i = 0; i < items.length; i++) {
    const item = fromTagged(items[i], readBigInt);
    if (item === items[i]) continue;
    if (untagged === items) untagged = items.slice();
    untagged[i] = item;
  }
  return untagged;
}

function untagFields(fields: PlainFields, keys: string[], readBigInt: ReadBigInt): PlainFields {
  let untagged = fields;
  for (const key of keys) {
    const field = fromTagged(fields[key], readBigInt);
    if (field === fields[key]) continue;
    // Spreading makes `__proto__` an own field, after which assigning to it is safe.
    if (untagged === fields) untagged = { ...fields };
    untagged[key] = field;
  }
  return untagged;
}

// The tags of the store's own files, for JSON that users read and write. What they write is checked.
import { encode, TAGS, TEXT_TAGS } from '../document/encode';
import { isRecord, type Value } from '../document/value';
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

/** The reverse of {@link toTagged}, for parsed JSON. Throws `INVALID_DOCUMENT` for a tag with the wrong content. */
export function fromTagged(json: unknown): unknown {
  if (Array.isArray(json)) return json.map(fromTagged);
  if (!isRecord(json)) return json;
  const keys = Object.keys(json);
  if (keys.length !== 1 || !TAGS.has(keys[0])) return untagFields(json);
  const [tag, content] = [keys[0], json[keys[0]]];
  if (tag === '$literal' && isRecord(content)) return untagFields(content);
  const value = typeof content === 'string' ? readText(tag, content) : undefined;
  if (value !== undefined) return value;
  const message = `${tag} must hold ${FORMS[tag].expected}. To store the object itself, wrap it in {"$literal": ...}.`;
  throw new DaybookError('INVALID_DOCUMENT', message);
}

function readText(tag: string, text: string): Value | undefined {
  if (tag === '$date') return parseTime(text, ['day', 'zoned']);
  return FORMS[tag].accepts?.(text) ? TEXT_TAGS.get(tag)?.(text) : undefined;
}

/** `fromEntries` keeps `__proto__` as a field, where an assignment would not. */
function untagFields(fields: object): object {
  return Object.fromEntries(Object.entries(fields).map(([key, field]) => [key, fromTagged(field)]));
}

// Stored values as JSON text, and back.
import { asBuffer, isDate, isFields, type Fields, type Value } from './value';

// What JSON lacks is written as an object with one of these keys and no other. A user's object of that very shape
// is wrapped in `$literal`, so nothing is ever guessed.
export const TEXT_TAGS = new Map<string, (text: string) => Value>([
  ['$date', (text) => new Date(text)],
  ['$bigint', BigInt],
  ['$binary', (text) => Buffer.from(text, 'base64')],
  ['$number', Number],
]);
export const TAGS = new Set([...TEXT_TAGS.keys(), '$literal']);

/** The JSON text of a stored value. */
export function stringify(value: Value): string {
  return JSON.stringify(encode(value));
}

/** The inverse of {@link stringify}, for text that it wrote. */
export function parse(text: string): Value {
  const json = JSON.parse(text) as Value;
  // Searching for one rare character is many times faster than for three common ones.
  return text.includes('$') && text.includes('{"$') ? decode(json) : json;
}

/** A value that `JSON.stringify` keeps whole. Parts that need no tag are shared, not copied. */
export function encode(value: Value): Value {
  if (typeof value !== 'object') {
    if (typeof value === 'number') return Number.isFinite(value) ? value : { $number: String(value) };
    return typeof value === 'bigint' ? { $bigint: value.toString() } : value;
  }
  if (value === null) return null;
  if (Array.isArray(value)) return encodeArray(value);
  if (isFields(value)) return encodeFields(value);
  return isDate(value) ? { $date: value.toISOString() } : { $binary: asBuffer(value).toString('base64') };
}

function encodeArray(items: Value[]): Value {
  let encoded = items;
  for (let i = 0; i < items.length; i++) {
    if (typeof items[i] === 'string') continue;
    const item = encode(items[i]);
    if (item === items[i]) continue;
    if (encoded === items) encoded = items.slice();
    encoded[i] = item;
  }
  return encoded;
}

function encodeFields(fields: Fields): Value {
  let encoded = fields;
  let count = 0;
  let last = '';
  for (const key in fields) {
    if (!Object.prototype.hasOwnProperty.call(fields, key)) continue;
    count++;
    last = key;
    const field = fields[key];
    if (typeof field === 'string') continue;
    const tagged = encode(field);
    if (tagged === field) continue;
    if (encoded === fields) encoded = { ...fields };
    encoded[key] = tagged;
  }
  return count === 1 && TAGS.has(last) ? { $literal: encoded } : encoded;
}

/** The inverse of {@link encode}. It works in place on freshly parsed JSON. */
export function decode(json: Value): Value {
  if (typeof json !== 'object' || json === null) return json;
  if (Array.isArray(json)) {
    for (let i = 0; i < json.length; i++) json[i] = decode(json[i]);
    return json;
  }
  const fields = json as Fields;
  const keys = Object.keys(fields);
  if (keys.length !== 1 || !TAGS.has(keys[0])) return decodeFields(fields, keys);
  const content = fields[keys[0]];
  const read = TEXT_TAGS.get(keys[0]);
  return read ? read(content as string) : decodeFields(content as Fields, Object.keys(content as Fields));
}

function decodeFields(fields: Fields, keys: string[]): Fields {
  for (const key of keys) {
    const field = fields[key];
    if (typeof field === 'object' && field !== null) fields[key] = decode(field);
  }
  return fields;
}

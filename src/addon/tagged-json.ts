import { DaybookError } from '../index';
import { isRecord } from './options';
import { parseTime } from './time';

const TAGS = ['$date', '$bigint', '$binary', '$number', '$literal'];
const BASE64 = /^[A-Za-z\d+/]*={0,2}$/;

/** A stored value as plain JSON data (not text), with the tags of the store's own files for the types JSON lacks. */
export function toTagged(value: unknown): unknown {
  if (typeof value === 'bigint') return { $bigint: String(value) };
  if (typeof value === 'number' && !Number.isFinite(value)) return { $number: String(value) };
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(toTagged);
  if (isDate(value)) return { $date: value.toISOString() };
  if (Buffer.isBuffer(value)) return { $binary: value.toString('base64') };
  const fields = Object.entries(value).filter(([, field]) => field !== undefined);
  const object = mapFields(fields, toTagged);
  return looksTagged(fields) ? { $literal: object } : object;
}

/** The reverse of {@link toTagged}, for parsed JSON. Throws `INVALID_DOCUMENT` for a tag with the wrong content. */
export function fromTagged(json: unknown): unknown {
  if (Array.isArray(json)) return json.map(fromTagged);
  if (!isRecord(json)) return json;
  const fields = Object.entries(json);
  return looksTagged(fields) ? untag(...fields[0]) : mapFields(fields, fromTagged);
}

function untag(tag: string, content: unknown): unknown {
  if (tag === '$literal' && isRecord(content)) return mapFields(Object.entries(content), fromTagged);
  if (typeof content === 'string') {
    const date = tag === '$date' ? parseTime(content, ['day', 'zoned']) : undefined;
    if (date !== undefined) return date;
    if (tag === '$bigint' && /^-?\d+$/.test(content)) return BigInt(content);
    if (tag === '$binary' && content.length % 4 === 0 && BASE64.test(content)) return Buffer.from(content, 'base64');
    if (tag === '$number' && ['NaN', 'Infinity', '-Infinity'].includes(content)) return Number(content);
  }
  const expected = {
    $date: 'a day, or a time with its zone, such as "2025-03-01T14:30:00Z"',
    $bigint: 'a string of digits',
    $binary: 'a base64 string',
    $number: '"NaN", "Infinity" or "-Infinity"',
  }[tag];
  const message = `${tag} must hold ${expected ?? 'an object'}. To store the object itself, wrap it in {"$literal": ...}.`;
  throw new DaybookError('INVALID_DOCUMENT', message);
}

function looksTagged(fields: [string, unknown][]): boolean {
  return fields.length === 1 && TAGS.includes(fields[0][0]);
}

/** `fromEntries` keeps `__proto__` as a field, where an assignment would not. */
function mapFields(fields: [string, unknown][], convert: (value: unknown) => unknown): object {
  return Object.fromEntries(fields.map(([key, field]) => [key, convert(field)]));
}

function isDate(value: object): value is Date {
  return Object.prototype.toString.call(value) === '[object Date]';
}

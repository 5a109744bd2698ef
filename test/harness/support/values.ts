import { types } from 'node:util';
import fc from 'fast-check';

/** Text that differs whenever two values differ in content, type or key order. It uses none of the library. */
export function exact(value) {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value !== 'object' || value === null) return Object.is(value, -0) ? '-0' : String(value);
  if (types.isDate(value)) return `Date(${value.getTime()})`;
  if (Buffer.isBuffer(value)) return `Buffer(${value.toString('hex')})`;
  if (Array.isArray(value)) return `[${Array.from(value, exact).join(', ')}]`;
  const kind = Object.getPrototypeOf(Object.getPrototypeOf(value) ?? value) === null ? '' : 'Instance';
  return `${kind}{${Object.entries(value)
    .map(([key, field]) => `${JSON.stringify(key)}: ${exact(field)}`)
    .join(', ')}}`;
}

/** `levels` objects, one inside the other, around `leaf`. */
export function nested(levels, leaf = 1) {
  let value = leaf;
  for (let i = 0; i < levels; i++) value = { a: value };
  return value;
}

export const AWKWARD_KEYS = ['a@b.example', '$ref', '__proto__', 'constructor', 'toString', 'toJSON', 'a.b', 'a\\b'];
export const TAGS = ['$date', '$bigint', '$binary', '$number', '$literal'];
export const AWKWARD_TEXT = [
  '\u2028\u2029',
  'a\r\nb\r',
  '\0',
  '\ud800',
  'x\udc00',
  '😀',
  '\ufeff',
  '{"$date":1}',
  '\\',
];

const key = fc.constantFrom('a', 'b', 'c', 'd', '', '0', '7', '01', '4294967295', ...AWKWARD_KEYS, ...TAGS);

const leaf = fc.oneof(
  fc.constantFrom(null, true, false, 0, 1, 1n, '1', '', NaN, Infinity, -Infinity, 2 ** 53, 2n ** 53n, 2n ** 53n + 1n),
  fc.constantFrom('2020-01-01T00:00:00.000Z', ...AWKWARD_TEXT),
  fc.double().map((number) => number + 0),
  fc.bigInt(),
  fc.string({ unit: 'binary', maxLength: 5 }),
  fc.date({ noInvalidDate: true }),
  fc.uint8Array({ maxLength: 4 }).map((bytes) => Buffer.from(bytes)),
);

/** Objects made of few keys and small values, so that two of them often have something in common. */
export function fieldsOf(values, keys = key) {
  return fc.array(fc.tuple(keys, values), { maxLength: 4 }).map(Object.fromEntries);
}

/** Any value in stored form. */
export const storedValue = fc.letrec((tie) => ({
  value: fc.oneof({ maxDepth: 3 }, leaf, fc.array(tie('value'), { maxLength: 4 }), fieldsOf(tie('value'))),
})).value;

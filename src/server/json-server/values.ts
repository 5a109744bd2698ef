// How json-server reads and compares values. It goes by JavaScript's conversions, whereas the store converts nothing.
import { isDate, isRecord, type PlainFields } from '../../document/value';

/** The value at a path such as `author.name` or `tags[0]`. A field of that very name comes first. */
export function valueAt(document: PlainFields, path: string): unknown {
  if (Object.hasOwn(document, path)) return document[path];
  return path
    .replace(/\[(\w+)\]/g, '.$1')
    .split('.')
    .reduce<unknown>(
      (parent, key) => (Object.hasOwn(Object(parent) as object, key) ? (parent as PlainFields)[key] : undefined),
      document,
    );
}

/** What `String` gives, but a date as JSON has it, and safe for an object with a field named `toString`. */
export function textOf(value: unknown): string {
  if (Array.isArray(value)) return value.map((item) => textOf(item ?? '')).join(',');
  if (isRecord(value)) return '[object Object]';
  return isDate(value) ? value.toISOString() : String(value);
}

/** An operand for `<`, which compares two texts as text and anything else as numbers. */
export function comparable(value: unknown): string | number {
  return typeof value === 'object' ? textOf(value) : (value as string | number);
}

/** Whether some value, at any depth, contains this text in lower case. `0` and `false` contain none. */
export function contains(value: unknown, text: string): boolean {
  if (Array.isArray(value) || isRecord(value)) return Object.values(value).some((item) => contains(item, text));
  return Boolean(value) && textOf(value).toLowerCase().includes(text);
}

/** Sorts by each path in turn. `null` comes after all values, and a missing field after that. */
export function sorted(documents: PlainFields[], paths: string[], orders: string[]): PlainFields[] {
  const signs = paths.map((_, place) => (orders.at(place)?.toLowerCase() === 'desc' ? -1 : 1));
  return documents
    .map((document) => ({ document, keys: paths.map((path) => valueAt(document, path)) }))
    .sort((a, b) => signs.reduce((order, sign, place) => order || sign * compare(a.keys[place], b.keys[place]), 0))
    .map(({ document }) => document);
}

function compare(a: unknown, b: unknown): number {
  const rank = (value: unknown): number => (value === undefined ? 2 : value === null ? 1 : 0);
  if (rank(a) > 0 || rank(b) > 0) return rank(a) - rank(b);
  const [left, right] = [comparable(a), comparable(b)];
  return left < right ? -1 : left > right ? 1 : 0;
}

import { isDate, isFields, type Fields, type Value } from './value';

/** The kinds of value, in the order in which MongoDB sorts them. A missing value counts as null. */
const Rank = { null: 0, number: 1, string: 2, object: 3, array: 4, bytes: 5, boolean: 6, date: 7 } as const;

/** The first value of each rank. */
export const LOWEST_OF_RANK: readonly Value[] = [null, NaN, '', {}, [], new Uint8Array(0), false, new Date(-8.64e15)];

export type CompareText = (a: string, b: string) => number;

export function rankOf(value: Value | undefined): number {
  switch (typeof value) {
    case 'number':
    case 'bigint':
      return Rank.number;
    case 'string':
      return Rank.string;
    case 'boolean':
      return Rank.boolean;
  }
  if (value === null || value === undefined) return Rank.null;
  if (Array.isArray(value)) return Rank.array;
  if (isFields(value)) return Rank.object;
  return isDate(value) ? Rank.date : Rank.bytes;
}

/**
 * A total order over stored values. `1` equals `1n`, `NaN` equals itself and precedes other numbers, strings go by
 * UTF-16 code unit unless `compareText` is given, and the order of an object's keys does not count.
 */
export function compare(a: Value | undefined, b: Value | undefined, compareText?: CompareText): number {
  if (a === b) return 0;
  const rank = rankOf(a);
  const difference = rank - rankOf(b);
  if (difference !== 0) return difference;
  switch (rank) {
    case Rank.number:
      return compareNumbers(a as number, b as number);
    case Rank.string:
      if (compareText) return compareText(a as string, b as string);
      return (a as string) < (b as string) ? -1 : 1;
    case Rank.object:
      return compareArrays(sortedEntries(a as Fields), sortedEntries(b as Fields), compareText);
    case Rank.array:
      return compareArrays(a as Value[], b as Value[], compareText);
    case Rank.bytes:
      return (a as Uint8Array).length - (b as Uint8Array).length || Buffer.compare(a as Uint8Array, b as Uint8Array);
    case Rank.boolean:
    case Rank.date:
      return Number(a) - Number(b);
    default:
      return 0;
  }
}

/** Equality as queries see it: whether {@link compare} gives 0. */
export function equal(a: Value | undefined, b: Value | undefined): boolean {
  return a === b || (typeof a !== 'string' && compare(a, b) === 0);
}

function compareNumbers(a: number | bigint, b: number | bigint): number {
  if (a < b) return -1;
  if (a > b) return 1;
  return Number(Number.isNaN(b)) - Number(Number.isNaN(a));
}

function compareArrays(a: Value[], b: Value[], compareText?: CompareText): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    const order = compare(a[i], b[i], compareText);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

function sortedEntries(fields: Fields): Value[] {
  return Object.keys(fields)
    .sort()
    .flatMap((key) => [key, fields[key]]);
}

import { refuseAsync, refusePromise } from '../arguments/checks';
import { compare, type CompareText } from '../document/compare';
import { copy } from '../document/copy';
import { parsePath } from '../document/path';
import { describe, isPlainObject, type Value } from '../document/value';
import { invalidQuery } from './operand';
import { someAt } from './traverse';

export interface SortKey {
  keys: string[];
  direction: 1 | -1;
}

/** A sort, ready to run. */
export interface Sorter {
  /** The paths, when an index could give this order. */
  by: SortKey[] | undefined;
  /** Whether it calls a user's function. */
  isComparator?: true;
  /** The first `count` values in order. Ties keep the order in which they came. */
  sort<T extends Value>(values: T[], count?: number): T[];
}

/** MongoDB puts an empty array before null. */
const EMPTY_ARRAY = Symbol('empty array');
type SortValue = Value | undefined | typeof EMPTY_ARRAY;

/** Compiles `{ path: 1 | -1 }` or a comparator. `undefined` when it asks for no order. */
export function compileSort(input: unknown, compareText?: CompareText): Sorter | undefined {
  if (input === undefined) return undefined;
  if (typeof input === 'function') return comparatorSort(input as (a: unknown, b: unknown) => unknown);
  if (!isPlainObject(input))
    throw invalidQuery(`expected { path: 1 or -1 } or a comparator, not ${describe(input)}.`, 'sort');
  const by = Object.keys(input).map((path): SortKey => {
    const direction = input[path];
    if (direction !== 1 && direction !== -1)
      throw invalidQuery(`sort takes 1 or -1, not ${describe(direction)}.`, path);
    return { keys: parsePath(path), direction };
  });
  if (by.length === 0) return undefined;
  const order = (a: SortValue[], b: SortValue[]): number => {
    for (let i = 0; i < by.length; i++) {
      const difference = compareSortValues(a[i], b[i], compareText);
      if (difference !== 0) return difference * by[i].direction;
    }
    return 0;
  };
  const keyOf = (value: Value): SortValue[] => by.map((key) => sortValue(value, key, compareText));
  return { by: compareText ? undefined : by, sort: (values, count) => firstBy(values, keyOf, order, count) };
}

function comparatorSort(comparator: (a: unknown, b: unknown) => unknown): Sorter {
  refuseAsync(comparator, 'A comparator', 'INVALID_QUERY');
  const order = (a: Value, b: Value): number => {
    const result = refusePromise(comparator(a, b), 'A comparator', 'INVALID_QUERY');
    if (typeof result !== 'number')
      throw invalidQuery(`a comparator must return a number, not ${describe(result)}.`, 'sort');
    return result;
  };
  return {
    by: undefined,
    isComparator: true,
    sort: (values, count) => firstBy<(typeof values)[number], Value>(values, copy, order, count),
  };
}

/** Keeps only the best rows as it goes, so that a top ten costs about one comparison a document. */
function firstBy<T, K>(values: T[], keyOf: (value: T) => K, order: (a: K, b: K) => number, count = Infinity): T[] {
  const rows: { value: T; key: K }[] = [];
  let worst: { key: K } | undefined;
  const settle = (): void => {
    rows.sort((a, b) => order(a.key, b.key));
    rows.length = Math.min(rows.length, count);
  };
  for (const value of values) {
    const key = keyOf(value);
    if (worst && order(key, worst.key) >= 0) continue;
    if (rows.push({ value, key }) < count * 2 + 64) continue;
    settle();
    worst = rows.at(-1);
  }
  settle();
  return rows.map((row) => row.value);
}

/** An array sorts by its least item when ascending, and by its greatest when descending. */
function sortValue(root: Value, { keys, direction }: SortKey, compareText?: CompareText): SortValue {
  let best: SortValue;
  let found = false;
  const consider = (candidate: SortValue): void => {
    if (!found || compareSortValues(candidate, best, compareText) * direction < 0) best = candidate;
    found = true;
  };
  someAt(root, keys, (value) => {
    if (!Array.isArray(value)) consider(value);
    else if (value.length === 0) consider(EMPTY_ARRAY);
    else value.forEach(consider);
    return false;
  });
  return best;
}

function compareSortValues(a: SortValue, b: SortValue, compareText?: CompareText): number {
  if (a === EMPTY_ARRAY || b === EMPTY_ARRAY) return Number(b === EMPTY_ARRAY) - Number(a === EMPTY_ARRAY);
  return compare(a, b, compareText);
}

import { hashKey, type HashKey } from '../document/canonical';
import { compare } from '../document/compare';
import { arrayIndex, parsePath } from '../document/path';
import { describe, isPlainObject, setField, type Doc, type Fields, type Value } from '../document/value';
import { invalidQuery, isOperator } from './operand';
import { presentValues } from './present';
import { readerOf } from './traverse';

/** Takes the values at a path in a group's documents, one by one, without the missing and null ones. */
interface Accumulator {
  add(value: Value): void;
  result(): Value;
}

class Count implements Accumulator {
  #count = 0;

  add(): void {
    this.#count++;
  }

  result(): number {
    return this.#count;
  }
}

/** Exact, as a BigInt, when there are BigInts and no fractions. */
class Sum implements Accumulator {
  count = 0;
  #total = 0;
  /** The exact total is these two together. The number holds as much of it as it safely can. */
  #large = 0n;
  #small = 0;
  #hasBigInt = false;
  #hasFraction = false;

  add(value: Value): void {
    if (typeof value === 'number') {
      this.#total += value;
      const small = this.#small + value;
      if (!Number.isInteger(value)) this.#hasFraction = true;
      else if (Number.isSafeInteger(small)) this.#small = small;
      else this.#large += BigInt(value);
    } else if (typeof value === 'bigint') {
      this.#total += Number(value);
      this.#large += value;
      this.#hasBigInt = true;
    } else {
      return;
    }
    this.count++;
  }

  result(): Value {
    return this.#hasBigInt && !this.#hasFraction ? this.#large + BigInt(this.#small) : this.#total;
  }
}

class Average extends Sum {
  override result(): Value {
    return this.count === 0 ? null : Number(super.result()) / this.count;
  }
}

class Extreme implements Accumulator {
  readonly #direction: 1 | -1;
  #best: Value = null;

  constructor(direction: 1 | -1) {
    this.#direction = direction;
  }

  add(value: Value): void {
    if (this.#best === null || compare(value, this.#best) * this.#direction > 0) this.#best = value;
  }

  result(): Value {
    return this.#best;
  }
}

const ACCUMULATORS = new Map<string, () => Accumulator>([
  ['$count', () => new Count()],
  ['$sum', () => new Sum()],
  ['$avg', () => new Average()],
  ['$min', () => new Extreme(-1)],
  ['$max', () => new Extreme(1)],
]);

/** One field of the rows: so much for each document, or what an accumulator makes of the values at a path. */
type Column = { name: string; each: number } | PathColumn;

interface PathColumn {
  name: string;
  keys: string[];
  read: (document: Doc) => Value | undefined;
  isDirect: boolean;
  begin: () => Accumulator;
}

interface Group {
  key: Value;
  size: number;
  accumulators: Accumulator[];
}

/** Takes documents one by one, and then gives a row for each group. */
export interface Summary {
  take: (document: Doc) => void;
  rows: () => Fields[];
}

/** Checks `groupBy` and `compute`. Groups come in the order in which they first appear. */
export function beginSummary(groupBy: unknown, compute: Record<string, unknown>): Summary {
  const keyOf = compileGroupKey(groupBy);
  const columns = Object.keys(compute).map((name) => compileColumn(name, compute[name]));
  const fed = columns.filter((column) => 'keys' in column);
  const begin = (key: Value): Group => ({ key, size: 0, accumulators: fed.map((column) => column.begin()) });
  const groups = new Map<HashKey, Group>();
  // Without groups there is always one row, so that a total over nothing is 0 and not absent.
  if (groupBy === undefined) groups.set(null, begin(null));
  return {
    take(document) {
      const key = keyOf(document);
      const hash = hashKey(key);
      let group = groups.get(hash);
      if (!group) {
        group = begin(key);
        groups.set(hash, group);
      }
      group.size++;
      for (let i = 0; i < fed.length; i++) feed(group.accumulators[i], fed[i], document);
    },
    rows: () =>
      Array.from(groups.values(), ({ key, size, accumulators }) => {
        const row: Fields = { key };
        for (const column of columns)
          setField(
            row,
            column.name,
            'each' in column ? size * column.each : accumulators[fed.indexOf(column)].result(),
          );
        return row;
      }),
  };
}

function feed(accumulator: Accumulator, { keys, read, isDirect }: PathColumn, document: Doc): void {
  const value = read(document);
  // A number in a path may mean both a position in an array and a field of its items, and so lead to more values.
  if (typeof value !== 'object' && value !== undefined && isDirect) accumulator.add(value);
  else for (const each of presentValues(document, keys)) accumulator.add(each);
}

function compileGroupKey(groupBy: unknown): (document: Doc) => Value {
  if (groupBy === undefined) return () => null;
  if (typeof groupBy === 'string') {
    const read = readerOf(parsePath(groupBy));
    return (document) => read(document) ?? null;
  }
  if (!Array.isArray(groupBy) || !Array.from(groupBy).every((path) => typeof path === 'string')) {
    throw invalidQuery(`expected a path or a list of paths, not ${describe(groupBy)}.`, 'groupBy');
  }
  const parts = groupBy.map(compileGroupKey);
  return (document) => parts.map((part) => part(document));
}

function compileColumn(name: string, input: unknown): Column {
  if (name === 'key') throw invalidQuery('each row has its group under this name. Choose another.', name);
  const [op, ...others] = isPlainObject(input) ? Object.keys(input) : [];
  const begin = ACCUMULATORS.get(op);
  if (!begin || others.length > 0) throw invalidQuery(`expected one of ${[...ACCUMULATORS.keys()].join(', ')}.`, name);
  const operand = (input as Record<string, unknown>)[op];
  const isEmpty = isPlainObject(operand) && Object.keys(operand).length === 0;
  if (op === '$count' && (operand === true || operand === 1 || isEmpty)) return { name, each: 1 };
  if (op === '$sum' && Number.isFinite(operand)) return { name, each: operand as number };
  if (typeof operand !== 'string') throw invalidQuery(`${op} takes a path, not ${describe(operand)}.`, name);
  if (isOperator(operand)) throw invalidQuery(`${op} takes a path without a leading "$".`, name);
  const keys = parsePath(operand);
  return { name, keys, read: readerOf(keys), isDirect: keys.slice(1).every((key) => arrayIndex(key) < 0), begin };
}

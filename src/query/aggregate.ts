import { hashKey, type HashKey } from '../document/canonical';
import { compare } from '../document/compare';
import { parsePath } from '../document/path';
import { describe, isPlainObject, setField, type Doc, type Fields, type Value } from '../document/value';
import { invalidQuery, isOperator } from './operand';
import { presentValues } from './present';
import { someAt, valueAt } from './traverse';

type Numeric = number | bigint;

/** Each gets the values at its path in a group's documents, without the missing and null ones. */
const ACCUMULATORS = new Map<string, (values: Value[]) => Value>([
  ['$count', (values) => values.length],
  ['$sum', (values) => sum(values.filter(isNumeric))],
  ['$avg', (values) => average(values.filter(isNumeric))],
  ['$min', (values) => values.reduce((least, value) => (compare(value, least) < 0 ? value : least), values[0] ?? null)],
  ['$max', (values) => values.reduce((most, value) => (compare(value, most) > 0 ? value : most), values[0] ?? null)],
]);

/** Compiles `groupBy` and `compute`. Groups come in the order in which they first appear. */
export function compileAggregate(groupBy: unknown, compute: Record<string, unknown>): (documents: Doc[]) => Fields[] {
  const keyOf = compileGroupKey(groupBy);
  const columns = Object.keys(compute).map((name) => ({ name, of: compileColumn(name, compute[name]) }));
  return (documents) => {
    const groups = new Map<HashKey, { key: Value; members: Doc[] }>();
    // Without groups there is always one row, so that a total over nothing is 0 and not absent.
    if (groupBy === undefined) groups.set(null, { key: null, members: [] });
    for (const document of documents) {
      const key = keyOf(document);
      const hash = hashKey(key);
      const group = groups.get(hash);
      if (group) group.members.push(document);
      else groups.set(hash, { key, members: [document] });
    }
    return Array.from(groups.values(), ({ key, members }) => {
      const row: Fields = { key };
      for (const column of columns) setField(row, column.name, column.of(members));
      return row;
    });
  };
}

/** The different values at a path, in the order in which they first appear. An array gives its items. */
export function distinctValues(documents: Doc[], path: string): Value[] {
  const keys = parsePath(path);
  const seen = new Map<HashKey, Value>();
  const note = (value: Value): void => {
    const hash = hashKey(value);
    if (!seen.has(hash)) seen.set(hash, value);
  };
  const visit = (value: Value | undefined): boolean => {
    if (Array.isArray(value)) value.forEach(note);
    else if (value !== undefined) note(value);
    return false;
  };
  for (const document of documents) someAt(document, keys, visit);
  return [...seen.values()];
}

function compileGroupKey(groupBy: unknown): (document: Doc) => Value {
  if (groupBy === undefined) return () => null;
  if (typeof groupBy === 'string') {
    const keys = parsePath(groupBy);
    return (document) => valueAt(document, keys) ?? null;
  }
  if (!Array.isArray(groupBy) || !Array.from(groupBy).every((path) => typeof path === 'string')) {
    throw invalidQuery(`expected a path or a list of paths, not ${describe(groupBy)}.`, 'groupBy');
  }
  const parts = groupBy.map(compileGroupKey);
  return (document) => parts.map((part) => part(document));
}

function compileColumn(name: string, input: unknown): (members: Doc[]) => Value {
  if (name === 'key') throw invalidQuery('each row has its group under this name. Choose another.', name);
  const [op, ...others] = isPlainObject(input) ? Object.keys(input) : [];
  const accumulate = ACCUMULATORS.get(op);
  if (!accumulate || others.length > 0)
    throw invalidQuery(`expected one of ${[...ACCUMULATORS.keys()].join(', ')}.`, name);
  const operand = (input as Record<string, unknown>)[op];
  const isEmpty = isPlainObject(operand) && Object.keys(operand).length === 0;
  if (op === '$count' && (operand === true || operand === 1 || isEmpty)) return (members) => members.length;
  if (op === '$sum' && Number.isFinite(operand)) return (members) => members.length * (operand as number);
  if (typeof operand !== 'string') throw invalidQuery(`${op} takes a path, not ${describe(operand)}.`, name);
  if (isOperator(operand)) throw invalidQuery(`${op} takes a path without a leading "$".`, name);
  const keys = parsePath(operand);
  return (members) => accumulate(members.flatMap((document) => presentValues(document, keys)));
}

function isNumeric(value: Value): value is Numeric {
  return typeof value === 'number' || typeof value === 'bigint';
}

/** Exact, as a BigInt, when there are BigInts and no fractions. */
function sum(values: Numeric[]): Numeric {
  const exact =
    values.some((value) => typeof value === 'bigint') &&
    values.every((value) => typeof value === 'bigint' || Number.isInteger(value));
  if (exact) return values.reduce<bigint>((total, value) => total + BigInt(value), 0n);
  return values.reduce<number>((total, value) => total + Number(value), 0);
}

function average(values: Numeric[]): number | null {
  return values.length === 0 ? null : Number(sum(values)) / values.length;
}

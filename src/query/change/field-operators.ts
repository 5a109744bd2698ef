import { compare } from '../../document/compare';
import { describe, type Value } from '../../document/value';
import { addToSet, pop, pull, push, updateValue } from './array-operators';
import type { Rewrite } from './draft';
import { invalidUpdate } from '../operand';

/** Each checks its operand once, and returns what it does to the value at its path. */
export const FIELD_OPERATORS = new Map<string, (operand: unknown, path: string) => Rewrite>([
  ['$set', set],
  ['$setOnInsert', set],
  ['$unset', () => () => undefined],
  ['$inc', (operand, path) => arithmetic('$inc', operand, path)],
  ['$mul', (operand, path) => arithmetic('$mul', operand, path)],
  ['$min', (operand, path) => extreme(-1, operand, path)],
  ['$max', (operand, path) => extreme(1, operand, path)],
  ['$push', push],
  ['$addToSet', addToSet],
  ['$pop', pop],
  ['$pull', pull],
]);

function set(operand: unknown, path: string): Rewrite {
  const value = updateValue(operand, path);
  return () => value;
}

function extreme(direction: 1 | -1, operand: unknown, path: string): Rewrite {
  const value = updateValue(operand, path);
  return (current) => (current === undefined || compare(value, current) * direction > 0 ? value : current);
}

/** A missing value counts as 0. The result is a BigInt when either side is one. */
export function arithmetic(
  op: '$inc' | '$mul',
  operand: unknown,
  path: string,
): (current: Value | undefined) => number | bigint {
  if (typeof operand !== 'bigint' && !Number.isFinite(operand)) {
    throw invalidUpdate(`${op} takes a finite number, not ${describe(operand)}.`, path);
  }
  const amount = operand as number | bigint;
  return (current = 0) => {
    if (typeof current === 'number' && typeof amount === 'number') {
      return (op === '$inc' ? current + amount : current * amount) + 0; // Adding 0 turns -0 into 0.
    }
    if (typeof current !== 'number' && typeof current !== 'bigint') {
      throw invalidUpdate(`${op} needs a number, and the field is ${describe(current)}.`, path);
    }
    if (![current, amount].every((each) => typeof each === 'bigint' || Number.isInteger(each))) {
      throw invalidUpdate(`${op} cannot combine a BigInt with a fraction.`, path);
    }
    return op === '$inc' ? BigInt(current) + BigInt(amount) : BigInt(current) * BigInt(amount);
  };
}

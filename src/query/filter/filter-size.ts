import { MAX_DEPTH } from '../../document/limits';
import { isPlainObject } from '../../document/value';
import { DaybookError } from '../../errors';
import { hasOperators, isOperator } from '../operand';

const MAX_CONDITIONS = 200_000;
const MAX_LISTED_VALUES = 10_000_000;

const TAKES_CONDITIONS = new Set(['$and', '$or', '$nor', '$all']);
const TAKES_ONE_CONDITION = new Set(['$not', '$elemMatch']);

/**
 * Throws `LIMIT_EXCEEDED` for a filter that is too large or too deep. It runs before the parser and copies nothing,
 * since a filter that uses its parts more than once can be small in memory and still fill the heap when parsed.
 */
export function checkFilterSize(filter: Record<string, unknown>): void {
  new Tally().addObject(filter, 0, true);
}

class Tally {
  #conditions = 0;
  #values = 0;

  /** A filter, or the operators on one field. Whatever is neither is left for the parser to refuse. */
  addObject(input: Record<string, unknown>, depth: number, mayHaveFields: boolean): void {
    if (depth > MAX_DEPTH) throw exceeded(`is nested more than ${MAX_DEPTH} levels deep. Flatten it.`);
    const keys = Object.keys(input);
    this.#addConditions(keys.length);
    for (const key of keys) {
      const operand = input[key];
      if (typeof operand !== 'object') continue;
      if (isOperator(key)) this.#addOperand(key, operand, depth + 1);
      else if (mayHaveFields && hasOperators(operand)) this.addObject(operand, depth, false);
    }
  }

  #addOperand(op: string, operand: unknown, depth: number): void {
    if (!Array.isArray(operand)) {
      if (TAKES_ONE_CONDITION.has(op) && isPlainObject(operand)) this.addObject(operand, depth, true);
    } else if (TAKES_CONDITIONS.has(op)) {
      this.#addConditions(operand.length);
      for (const item of operand) if (isPlainObject(item)) this.addObject(item, depth, op !== '$all');
    } else {
      this.#values += operand.length;
      if (this.#values > MAX_LISTED_VALUES) throw exceeded('lists more than 10,000,000 values. Make several calls.');
    }
  }

  #addConditions(count: number): void {
    this.#conditions += count;
    if (this.#conditions <= MAX_CONDITIONS) return;
    throw exceeded('has more than 200,000 conditions. Use $in for a list of values, or make several calls.');
  }
}

function exceeded(problem: string): DaybookError {
  return new DaybookError('LIMIT_EXCEEDED', `The filter ${problem}`);
}

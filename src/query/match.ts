import { hashKey } from '../document/canonical';
import { compare, rankOf } from '../document/compare';
import { isFields, type Value } from '../document/value';
import type { Condition, FieldCondition, ItemCondition, RangeOperator, Test } from './condition';
import { someAt, type Visit } from './traverse';

export type Matcher = (value: Value) => boolean;

/** Turns a condition into a function, built of closures. Nothing is ever evaluated as code. */
export function compileMatcher(condition: Condition): Matcher {
  if (condition.op === 'field') return compileField(condition);
  const parts = condition.conditions.map(compileMatcher);
  // `$and` ends at the first part that fails; the other two end at the first that holds.
  const decisive = condition.op !== '$and';
  const outcome = condition.op === '$or';
  return (value) => {
    for (let i = 0; i < parts.length; i++) if (parts[i](value) === decisive) return outcome;
    return !outcome;
  };
}

export function compileItemMatcher({ on, condition }: ItemCondition): Matcher {
  const matches = compileMatcher(condition);
  return on === 'value' ? matches : (item) => isFields(item) && matches(item);
}

function compileField({ keys, test }: FieldCondition): Matcher {
  const accepts = compileTest(test);
  if (keys.length === 0) return accepts;
  const wholeOnly = test.op === '$size' || test.op === '$elemMatch';
  const visit: Visit = wholeOnly ? accepts : (value) => accepts(value) || (Array.isArray(value) && value.some(accepts));
  return (root) => someAt(root, keys, visit);
}

function compileTest(test: Test): Visit {
  switch (test.op) {
    case '$eq':
      return compileEquality(test.value);
    case '$in':
      return compileMembership(test.values);
    case '$regex':
      return (value) => typeof value === 'string' && test.pattern.test(value);
    case '$exists':
      return (value) => value !== undefined;
    case '$type':
      return (value) => value !== undefined && test.accepts.some((accepts) => accepts(value));
    case '$mod':
      return (value) =>
        typeof value === 'bigint'
          ? value % BigInt(test.divisor) === BigInt(test.remainder)
          : typeof value === 'number' && Math.trunc(value) % test.divisor === test.remainder;
    case '$size':
      return (value) => Array.isArray(value) && value.length === test.length;
    case '$elemMatch': {
      const matches = compileItemMatcher(test.item);
      return (value) => Array.isArray(value) && value.some(matches);
    }
    default:
      return compileRange(test.op, test.value);
  }
}

function compileEquality(operand: Value): Visit {
  if (typeof operand === 'string' || typeof operand === 'boolean') return (value) => value === operand;
  if (typeof operand === 'number' && !Number.isNaN(operand)) {
    return (value) => value === operand || (typeof value === 'bigint' && compare(value, operand) === 0);
  }
  return (value) => compare(value, operand) === 0;
}

function compileMembership(operands: Value[]): Visit {
  const keys = new Set(operands.map(hashKey));
  // Hashing an object means encoding it, which is wasted unless the list holds one of its kind.
  const ranks = new Set(operands.map(rankOf));
  return (value) => (typeof value !== 'object' || ranks.has(rankOf(value))) && keys.has(hashKey(value));
}

const ORDERS: Record<RangeOperator, (order: number) => boolean> = {
  $gt: (order) => order > 0,
  $gte: (order) => order >= 0,
  $lt: (order) => order < 0,
  $lte: (order) => order <= 0,
};

/** A range holds values of its operand's type only. `NaN` is neither above nor below a number. */
function compileRange(op: RangeOperator, operand: Value): Visit {
  const holds = ORDERS[op];
  const rank = rankOf(operand);
  const isNaN = Number.isNaN(operand);
  return (value) => rankOf(value) === rank && Number.isNaN(value) === isNaN && holds(compare(value, operand));
}

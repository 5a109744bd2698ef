import type { Value } from '../../document/value';

/** A parsed filter. The matcher runs it, and the planner reads it. */
export type ParsedCondition =
  | { op: '$and' | '$or' | '$nor'; conditions: ParsedCondition[] }
  | { op: 'predicate'; accepts: (value: Value) => boolean }
  | FieldCondition;

export interface FieldCondition {
  op: 'field';
  /** Empty when the test is on an array's item itself. */
  keys: string[];
  test: Test;
}

export type RangeOperator = '$gt' | '$gte' | '$lt' | '$lte';

/** What some value at the path must be. Negations are `$nor` conditions, because they speak of all values. */
export type Test =
  | { op: '$eq'; value: Value }
  | { op: RangeOperator; value: Value }
  | { op: '$in'; values: Value[] }
  | { op: '$regex'; pattern: RegExp }
  /** Made by the store itself, never parsed. */
  | { op: '$prefix'; value: string }
  | { op: '$exists' }
  | { op: '$type'; accepts: ((value: Value) => boolean)[] }
  | { op: '$mod'; divisor: number; remainder: number }
  | { op: '$size'; length: number }
  | { op: '$elemMatch'; item: ParsedItemCondition };

/** A condition on an array's items: on their fields, or on the items themselves. */
export interface ParsedItemCondition {
  on: 'fields' | 'value';
  condition: ParsedCondition;
}

export function allOf(conditions: ParsedCondition[]): ParsedCondition {
  return conditions.length === 1 ? conditions[0] : { op: '$and', conditions };
}

/** The conditions that must all hold. */
export function conjuncts(condition: ParsedCondition): ParsedCondition[] {
  if (condition.op !== '$and') return [condition];
  const { conditions } = condition;
  return conditions.some(({ op }) => op === '$and') ? conditions.flatMap(conjuncts) : conditions;
}

/** Whether testing the condition runs a user's function, which may write to the store. */
export function hasPredicate(condition: ParsedCondition): boolean {
  if (condition.op === 'field')
    return condition.test.op === '$elemMatch' && hasPredicate(condition.test.item.condition);
  return condition.op === 'predicate' || condition.conditions.some(hasPredicate);
}

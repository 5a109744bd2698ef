import { arrayIndex } from '../../document/path';
import type { Value } from '../../document/value';
import { conjuncts, type ParsedCondition, type RangeOperator } from '../filter/parsed-condition';

/** What a filter demands of the values at one path, in the terms that an index can use. */
export interface Constraint {
  keys: string[];
  /** A matching document has one of these as a key. */
  points: Value[] | undefined;
  /** For each of these, a matching document has some key within it. */
  limits: { op: RangeOperator; value: Value }[];
}

export interface Constraints {
  fields: Constraint[];
  /** Lists of alternatives, one of each of which must hold. */
  choices: ParsedCondition[][];
}

export function constraintsOf(condition: ParsedCondition): Constraints {
  const found: Constraints = { fields: [], choices: [] };
  for (const part of conjuncts(condition)) {
    if (part.op === '$or') found.choices.push(part.conditions);
    else collect(part, [], found.fields);
  }
  return found;
}

export function constraintAt(fields: readonly Constraint[], keys: readonly string[]): Constraint | undefined {
  return fields.find((field) => samePath(field.keys, keys));
}

export function samePath(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((key, i) => key === b[i]);
}

function collect(condition: ParsedCondition, prefix: string[], fields: Constraint[]): void {
  if (condition.op !== 'field') return;
  const { test } = condition;
  const keys = prefix.length === 0 ? condition.keys : [...prefix, ...condition.keys];
  switch (test.op) {
    case '$eq':
    case '$in': {
      const points = test.op === '$eq' ? pointsOf(test.value) : test.values.flatMap(pointsOf);
      const field = entryFor(fields, keys);
      if (!field.points || points.length < field.points.length) field.points = points;
      return;
    }
    case '$gt':
    case '$gte':
    case '$lt':
    case '$lte':
      // An index holds an array's items, so it cannot compare whole arrays.
      if (!Array.isArray(test.value)) entryFor(fields, keys).limits.push(test);
      return;
    case '$elemMatch':
      for (const part of conjuncts(test.item.condition)) {
        // A number after the array's path would mean a position, and a second $elemMatch an array inside it.
        if (part.op !== 'field' || part.test.op === '$elemMatch' || arrayIndex(part.keys[0] ?? '') >= 0) continue;
        collect(part, keys, fields);
      }
  }
}

/** A document that equals an array is filed under that array's first item, or holds the array as an item. */
function pointsOf(value: Value): Value[] {
  return Array.isArray(value) && value.length > 0 ? [value[0], value] : [value];
}

function entryFor(fields: Constraint[], keys: string[]): Constraint {
  let field = constraintAt(fields, keys);
  if (!field) fields.push((field = { keys, points: undefined, limits: [] }));
  return field;
}

import { arrayIndex } from '../../document/path';
import type { Value } from '../../document/value';
import { conjuncts, type ParsedCondition } from '../filter/parsed-condition';
import { prefixOf } from '../filter/regex-prefix';
import type { Limit } from './span';

/** What a filter demands of the values at one path, in the terms that an index can use. */
export interface Constraint {
  keys: string[];
  /** A matching document has one of these as a key. */
  points: Value[] | undefined;
  /** For each of these, a matching document has some key within it. */
  limits: Limit[];
}

/** Finding one key in an index costs about as much as testing this many documents. */
const DOCUMENTS_PER_KEY = 32;
const MIN_KEYS = 256;
const MAX_KEYS = 4096;
/** The constraints are a plain list, so any further paths are left to the filter. */
const MAX_FIELDS = 256;

export interface Constraints {
  fields: Constraint[];
  /** Lists of alternatives, one of each of which must hold. */
  choices: ParsedCondition[][];
  /** Whether the filter demands no more than these, of a document without arrays on their paths. */
  isComplete: boolean;
  /** Lists of values and of alternatives multiply. Past this many keys, a list is left to the filter. */
  maxKeys: number;
}

export function constraintsOf(condition: ParsedCondition, documentCount: number): Constraints {
  const maxKeys = Math.min(MAX_KEYS, Math.max(MIN_KEYS, Math.floor(documentCount / DOCUMENTS_PER_KEY)));
  return withCondition({ fields: [], choices: [], isComplete: true, maxKeys }, condition);
}

/** The constraints that hold when one of `count` alternatives does. Any other choice is left to the filter. */
export function withAlternative(outer: Constraints, alternative: ParsedCondition, count: number): Constraints {
  const maxKeys = Math.max(1, Math.floor(outer.maxKeys / count));
  const fields = outer.fields
    .filter(({ points }) => !points || points.length <= maxKeys)
    .map((field) => ({ ...field, limits: [...field.limits] }));
  const isComplete = outer.isComplete && outer.choices.length === 1 && fields.length === outer.fields.length;
  return withCondition({ fields, choices: [], isComplete, maxKeys }, alternative);
}

export function constraintAt(fields: readonly Constraint[], keys: readonly string[]): Constraint | undefined {
  for (const field of fields) if (samePath(field.keys, keys)) return field;
  return undefined;
}

export function samePath(a: readonly string[], b: readonly string[]): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

function withCondition(found: Constraints, condition: ParsedCondition): Constraints {
  for (const part of conjuncts(condition)) {
    if (part.op === '$or') found.choices.push(part.conditions);
    else if (!collect(part, [], found.fields)) found.isComplete = false;
  }
  return found;
}

/** Returns whether the constraints now say all that the condition does. */
function collect(condition: ParsedCondition, prefix: string[], fields: Constraint[]): boolean {
  if (condition.op !== 'field' || fields.length >= MAX_FIELDS) return false;
  const { test } = condition;
  const keys = prefix.length === 0 ? condition.keys : [...prefix, ...condition.keys];
  switch (test.op) {
    case '$eq':
    case '$in': {
      const values = test.op === '$eq' ? [test.value] : test.values;
      const hasArrays = values.some(Array.isArray);
      const points = hasArrays ? values.flatMap(pointsOf) : values;
      const field = entryFor(fields, keys);
      const isOnly = !field.points && field.limits.length === 0;
      if (!field.points || points.length < field.points.length) field.points = points;
      return isOnly && !hasArrays;
    }
    case '$gt':
    case '$gte':
    case '$lt':
    case '$lte':
      // An index holds an array's items, so it cannot compare whole arrays.
      return !Array.isArray(test.value) && limit(entryFor(fields, keys), test);
    case '$regex': {
      const { text, isWhole } = prefixOf(test.pattern);
      return text !== '' && limit(entryFor(fields, keys), { op: '$prefix', value: text }) && isWhole;
    }
    case '$prefix':
      return limit(entryFor(fields, keys), test);
    case '$elemMatch':
      for (const part of conjuncts(test.item.condition)) {
        // A number after the array's path would mean a position, and a second $elemMatch an array inside it.
        if (part.op !== 'field' || part.test.op === '$elemMatch' || arrayIndex(part.keys[0] ?? '') >= 0) continue;
        collect(part, keys, fields);
      }
  }
  return false;
}

/** Where there are points, an index looks only at those. */
function limit(field: Constraint, added: Limit): boolean {
  field.limits.push(added);
  return !field.points;
}

/** A document that equals an array is filed under that array's first item, or holds the array as an item. */
function pointsOf(value: Value): Value[] {
  return Array.isArray(value) && value.length > 0 ? [value[0], value] : [value];
}

function entryFor(fields: Constraint[], keys: string[]): Constraint {
  const known = constraintAt(fields, keys);
  if (known) return known;
  const field: Constraint = { keys, points: undefined, limits: [] };
  fields.push(field);
  return field;
}

import { hashKey } from '../../document/canonical';
import { compare, rankOf } from '../../document/compare';
import { arrayIndex } from '../../document/path';
import { isFields, type Fields, type Value } from '../../document/value';
import { allValues, anyByValue, equalitiesIn, LONG_LIST, mostTelling } from './long-lists';
import {
  conjuncts,
  hasPredicate,
  type ParsedCondition,
  type FieldCondition,
  type ParsedItemCondition,
  type RangeOperator,
  type Test,
} from './parsed-condition';
import { someAt, type Visit } from '../traverse';

export type Matcher = (value: Value) => boolean;

/** Turns a condition into a function, built of closures. Nothing is ever evaluated as code. */
export function compileMatcher(condition: ParsedCondition): Matcher {
  if (condition.op === 'field') return atPath(condition.keys, compileVisit(condition));
  if (condition.op === 'predicate') return condition.accepts;
  if (condition.op === '$and') return compileAll(conjuncts(condition));
  const matchesAny = compileAny(condition.conditions);
  return condition.op === '$or' ? matchesAny : (value) => !matchesAny(value);
}

function compileAll(conditions: ParsedCondition[]): Matcher {
  const parts =
    conditions.length < LONG_LIST ? compileConjuncts(predicatesLast(conditions)) : compileManyConjuncts(conditions);
  const [first, second] = parts;
  if (parts.length === 1) return first;
  if (parts.length === 2) return (value) => first(value) && second(value);
  return (value) => {
    for (let i = 0; i < parts.length; i++) if (!parts[i](value)) return false;
    return true;
  };
}

function compileAny(alternatives: ParsedCondition[]): Matcher {
  // Predicates are called in the order in which they were given.
  const group =
    alternatives.length < LONG_LIST || alternatives.some(hasPredicate) ? undefined : mostTelling(alternatives);
  const parts = group
    ? [anyByValue(group, compileAny), compileAny(alternatives.filter((each) => !group.conditions.has(each)))]
    : alternatives.map(compileMatcher);
  if (parts.length === 1) return parts[0];
  return (value) => {
    for (let i = 0; i < parts.length; i++) if (parts[i](value)) return true;
    return false;
  };
}

/** Many values at one path, as of `$all`, make one test. So do all the negations. */
function compileManyConjuncts(conditions: ParsedCondition[]): Matcher[] {
  const groups = equalitiesIn(conditions).filter((group) => group.conditions.size >= LONG_LIST);
  const grouped = new Set(groups.flatMap((group) => [...group.conditions]));
  const others: ParsedCondition[] = [];
  const refused: ParsedCondition[][] = [];
  for (const each of conditions) {
    if (each.op === '$nor' && !hasPredicate(each)) refused.push(each.conditions);
    else if (!grouped.has(each)) others.push(each);
  }
  if (refused.length > 0) others.push({ op: '$nor', conditions: refused.flat() });
  // One of a group's values rules most documents out, without any hashing.
  const samples = groups.map(({ conditions: [first] }) => compileMatcher(first));
  return [...samples, ...groups.map(allValues), ...compileConjuncts(predicatesLast(others))];
}

function compileItemMatcher({ on, condition }: ParsedItemCondition): Matcher {
  const matches = compileMatcher(condition);
  if (on === 'value') return matches;
  if (!namesOnlyPositions(condition)) return (item) => isFields(item) && matches(item);
  // An item that is an array counts as an object whose keys are its positions.
  return (item) =>
    Array.isArray(item) ? matches(Object.fromEntries(item.entries())) : isFields(item) && matches(item);
}

/** Any other name would be missing from an array, and an index does not file such an item under `null`. */
function namesOnlyPositions(condition: ParsedCondition): boolean {
  if (condition.op === 'predicate') return false;
  return condition.op === 'field' ? arrayIndex(condition.keys[0]) >= 0 : condition.conditions.every(namesOnlyPositions);
}

/** A predicate sees only the documents that pass the other tests, whether or not an index has found them. */
function predicatesLast(conditions: ParsedCondition[]): ParsedCondition[] {
  if (!conditions.some(hasPredicate)) return conditions;
  return [...conditions.filter((each) => !hasPredicate(each)), ...conditions.filter(hasPredicate)];
}

/** Two tests in a row on one path, as the ends of a range are, share the way there. */
function compileConjuncts(conditions: ParsedCondition[]): Matcher[] {
  const parts: Matcher[] = [];
  for (let i = 0; i < conditions.length; i++) {
    const [one, next] = [conditions[i], conditions.at(i + 1)];
    if (one.op !== 'field' || next?.op !== 'field' || one.keys !== next.keys) {
      parts.push(compileMatcher(one));
      continue;
    }
    const { keys } = one;
    const [a, b] = [compileVisit(one), compileVisit(next)];
    parts.push(
      alongObjects(
        keys,
        (value) => a(value) && b(value),
        (root) => someAt(root, keys, a) && someAt(root, keys, b),
      ),
    );
    i++;
  }
  return parts;
}

/** The test on the value at the end of the path, which for most operators extends to an array's items. */
function compileVisit({ keys, test }: FieldCondition): Visit {
  const accepts = compileTest(test);
  if (keys.length === 0 || test.op === '$size' || test.op === '$elemMatch') return accepts;
  const inItems: Visit = (value) => accepts(value) || (Array.isArray(value) && value.some(accepts));
  if (!('value' in test) || test.op === '$prefix') return inItems;
  // Where a number meets a number, or a string a string, JavaScript's own operators give the answer.
  const { op, value: operand } = test;
  if (typeof operand === 'string' && op === '$eq')
    return (value) => (typeof value === 'string' ? value === operand : inItems(value));
  if (typeof operand !== 'number' || Number.isNaN(operand)) return inItems;
  switch (op) {
    case '$eq':
      return (value) => (typeof value === 'number' ? value === operand : inItems(value));
    case '$gt':
      return (value) => (typeof value === 'number' ? value > operand : inItems(value));
    case '$gte':
      return (value) => (typeof value === 'number' ? value >= operand : inItems(value));
    case '$lt':
      return (value) => (typeof value === 'number' ? value < operand : inItems(value));
    case '$lte':
      return (value) => (typeof value === 'number' ? value <= operand : inItems(value));
  }
}

function atPath(keys: string[], visit: Visit): Matcher {
  return alongObjects(keys, visit, (root) => someAt(root, keys, visit));
}

/**
 * Reads a path that leads through objects alone with bare loads, which is what makes a scan fast; anything else goes
 * the `general` way. A root with keys below it is always an object.
 */
function alongObjects(keys: string[], visit: Visit, general: Matcher): Matcher {
  if (keys.length === 0) return visit;
  if (keys.some((key) => key in Object.prototype)) return general;
  const [first] = keys;
  if (keys.length === 1) return (root) => visit((root as Fields)[first]);
  return (root) => {
    let value = (root as Fields)[first];
    for (let depth = 1; depth < keys.length; depth++) {
      if (!isFields(value)) return general(root);
      value = value[keys[depth]];
    }
    return visit(value);
  };
}

function compileTest(test: Test): Visit {
  switch (test.op) {
    case '$eq':
      return compileEquality(test.value);
    case '$in':
      return compileMembership(test.values);
    case '$regex':
      return (value) => typeof value === 'string' && test.pattern.test(value);
    case '$prefix':
      return (value) => typeof value === 'string' && value.startsWith(test.value);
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

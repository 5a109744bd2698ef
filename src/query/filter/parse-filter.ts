import { types } from 'node:util';
import { refuseAsync, refusePromise } from '../../arguments/checks';
import { withOneBudget } from '../../document/budget';
import { copy } from '../../document/copy';
import { MAX_NAME_LENGTH } from '../../document/limits';
import { parsePath } from '../../document/path';
import { describe, isPlainObject, type Value } from '../../document/value';
import { messageOf, quote, type DaybookError } from '../../errors';
import { checkFilterSize } from './filter-size';
import { allOf, type ParsedCondition, type ParsedItemCondition, type Test } from './parsed-condition';
import { filterValue, hasOperators, invalidQuery, isOperator } from '../operand';
import { TYPE_NAMES, typeTest } from './type-names';

const LOGICAL = new Set(['$and', '$or', '$nor']);

interface FilterField {
  path: string;
  keys: string[];
}

/** Hears of an object of operators in the list of `op`, where it is compared as data. */
export type OperatorsAsDataListener = (path: string, op: string) => void;

let listener: OperatorsAsDataListener | undefined;

/** Runs `action`, and tells the listener of any such object in the filters that are parsed meanwhile. */
export function noticingOperatorsAsData<T>(inner: OperatorsAsDataListener, action: () => T): T {
  const outer = listener;
  listener = inner;
  try {
    return action();
  } finally {
    listener = outer;
  }
}

/** Checks a filter in MongoDB's query language and turns it into a tree. Throws `INVALID_QUERY` or `LIMIT_EXCEEDED`. */
export function parseFilter(input: unknown): ParsedCondition {
  if (isPlainObject(input)) checkFilterSize(input);
  return withOneBudget(() => parseClause(input));
}

/** A filter of one field with a short string or a number, which needs none of the checks. `undefined` for any other. */
export function parseSimpleFilter(input: unknown): ParsedCondition | undefined {
  if (!isPlainObject(input)) return undefined;
  const paths = Object.keys(input);
  if (paths.length !== 1 || isOperator(paths[0])) return undefined;
  const value = input[paths[0]];
  const isSimple = typeof value === 'string' ? value.length <= MAX_NAME_LENGTH : typeof value === 'number';
  return isSimple ? { op: 'field', keys: parsePath(paths[0]), test: { op: '$eq', value: value as Value } } : undefined;
}

/** Parses the filter `{ [key]: input }`, but names `path` in its errors and warnings. */
export function parseFieldFilter(path: string, key: string, input: unknown): ParsedCondition {
  checkFilterSize({ [key]: input });
  const conditions: ParsedCondition[] = [];
  parseField({ path, keys: [key] }, input, conditions);
  return allOf(conditions);
}

/** Whether the operand of `$elemMatch` or `$pull` is operators on each item, as opposed to a filter on its fields. */
export function testsItemItself(operand: Record<string, unknown>): boolean {
  return Object.keys(operand).some((key) => isOperator(key) && !LOGICAL.has(key));
}

function parseClause(input: unknown): ParsedCondition {
  if (typeof input === 'function') return parsePredicate(input as (value: unknown) => unknown);
  if (!isPlainObject(input))
    throw invalidQuery(`A filter must be a plain object or a function, not ${describe(input)}.`);
  const conditions: ParsedCondition[] = [];
  for (const key of Object.keys(input)) {
    if (isOperator(key)) conditions.push(parseLogical(key, input[key]));
    else parseField({ path: key, keys: parsePath(key) }, input[key], conditions);
  }
  return allOf(conditions);
}

function parseItemCondition(input: Record<string, unknown>, path: string): ParsedItemCondition {
  if (!testsItemItself(input)) return { on: 'fields', condition: parseClause(input) };
  return { on: 'value', condition: allOf(parseOperators({ path, keys: [] }, input)) };
}

function parsePredicate(predicate: (value: unknown) => unknown): ParsedCondition {
  refuseAsync(predicate, 'A predicate', 'INVALID_QUERY');
  return {
    op: 'predicate',
    accepts: (value) => Boolean(refusePromise(predicate(copy(value)), 'A predicate', 'INVALID_QUERY')),
  };
}

function parseLogical(op: string, operand: unknown): ParsedCondition {
  if (!LOGICAL.has(op)) {
    const advice = `Only $and, $or and $nor stand outside a field; a field of this name is written ${quote(`\\${op}`)}.`;
    throw invalidQuery(`unknown operator. ${advice}`, op);
  }
  if (!Array.isArray(operand) || operand.length === 0)
    throw invalidQuery('expected an array of one filter or more.', op);
  return {
    op: op as '$and' | '$or' | '$nor',
    conditions: Array.from(operand, parseClause),
  };
}

function parseField(field: FilterField, input: unknown, into: ParsedCondition[]): void {
  if (hasOperators(input)) into.push(...parseOperators(field, input));
  else into.push(parseValue(field, input));
}

function parseValue(field: FilterField, input: unknown): ParsedCondition {
  if (typeof input === 'object' && types.isRegExp(input)) return parsePattern(field, input, undefined);
  return on(field, { op: '$eq', value: filterValue(input, field.path) });
}

function on({ keys }: FilterField, test: Test): ParsedCondition {
  return { op: 'field', keys, test };
}

function not(condition: ParsedCondition): ParsedCondition {
  return { op: '$nor', conditions: [condition] };
}

function parseOperators(field: FilterField, operators: Record<string, unknown>): ParsedCondition[] {
  const conditions: ParsedCondition[] = [];
  for (const op of Object.keys(operators)) {
    if (operators[op] === undefined) throw invalidQuery(`the value of ${quote(op)} is undefined.`, field.path);
    if (op === '$regex') conditions.push(parsePattern(field, operators.$regex, operators.$options));
    else if (op !== '$options') conditions.push(parseOperator(field, op, operators[op]));
    else if (!Object.hasOwn(operators, '$regex')) throw invalidQuery('$options needs a $regex beside it.', field.path);
  }
  return conditions;
}

function parseOperator(field: FilterField, op: string, operand: unknown): ParsedCondition {
  const { path } = field;
  switch (op) {
    case '$eq':
    case '$gt':
    case '$gte':
    case '$lt':
    case '$lte':
      return on(field, { op, value: filterValue(operand, path) });
    case '$ne':
      return not(on(field, { op: '$eq', value: filterValue(operand, path) }));
    case '$in':
      return parseIn(field, op, operand);
    case '$nin':
      return not(parseIn(field, op, operand));
    case '$all':
      return parseAll(field, operand);
    case '$exists':
      if (![true, false, 1, 0].includes(operand as boolean)) throw expected(field, op, 'true or false', operand);
      return operand ? on(field, { op }) : not(on(field, { op }));
    case '$type':
      return parseType(field, operand);
    case '$mod':
      return parseMod(field, operand);
    case '$size':
      if (!Number.isInteger(operand) || (operand as number) < 0) throw expected(field, op, 'a whole number', operand);
      return on(field, { op, length: operand as number });
    case '$elemMatch':
      if (!isPlainObject(operand)) throw expected(field, op, 'a filter', operand);
      return on(field, { op, item: parseItemCondition(operand, path) });
    case '$not':
      if (types.isRegExp(operand)) return not(parsePattern(field, operand, undefined));
      if (!hasOperators(operand)) throw expected(field, op, 'operators or a RegExp (for a value, use $ne)', operand);
      return not(allOf(parseOperators(field, operand)));
    default:
      throw invalidQuery(`${quote(op)} is not an operator. To compare with an object as it is, wrap it in $eq.`, path);
  }
}

function expected({ path }: FilterField, op: string, what: string, operand: unknown): DaybookError {
  return invalidQuery(
    `${op} takes ${what}, not ${typeof operand === 'string' ? quote(operand) : describe(operand)}.`,
    path,
  );
}

function parseIn(field: FilterField, op: string, operand: unknown): ParsedCondition {
  if (!Array.isArray(operand)) throw expected(field, op, 'an array', operand);
  const values = [];
  const patterns: ParsedCondition[] = [];
  for (const item of operand as unknown[]) {
    if (typeof item === 'object' && types.isRegExp(item)) patterns.push(parsePattern(field, item, undefined));
    else values.push(listedValue(field, op, item));
  }
  const condition = on(field, { op: '$in', values });
  return patterns.length === 0 ? condition : { op: '$or', conditions: [condition, ...patterns] };
}

/** MongoDB refuses operators in a list. Here a stored object may have such keys, so they are data, with a warning. */
function listedValue({ path }: FilterField, op: string, item: unknown): Value {
  if (typeof item === 'object' && hasOperators(item)) listener?.(path, op);
  return filterValue(item, path);
}

function parseAll(field: FilterField, operand: unknown): ParsedCondition {
  if (!Array.isArray(operand)) throw expected(field, '$all', 'an array', operand);
  if (operand.length === 0) return on(field, { op: '$in', values: [] });
  const parseItem = (item: unknown): ParsedCondition => {
    if (!hasOperators(item)) return parseValue(field, item);
    if (Object.hasOwn(item, '$elemMatch')) return allOf(parseOperators(field, item));
    return on(field, { op: '$eq', value: listedValue(field, '$all', item) });
  };
  return allOf(Array.from(operand, parseItem));
}

function parseType(field: FilterField, operand: unknown): ParsedCondition {
  const accepts = Array.from(Array.isArray(operand) ? operand : [operand], (name) => {
    const test = typeTest(name);
    if (!test) throw expected(field, '$type', `one of ${TYPE_NAMES.join(', ')}`, name);
    return test;
  });
  return on(field, { op: '$type', accepts });
}

function parseMod(field: FilterField, operand: unknown): ParsedCondition {
  const numbers = Array.isArray(operand) && operand.length === 2 && Array.from(operand).every(Number.isFinite);
  const [divisor, remainder] = numbers ? (operand as number[]).map(Math.trunc) : [0, 0];
  if (divisor === 0) throw expected(field, '$mod', '[divisor, remainder] with a divisor other than 0', operand);
  return on(field, { op: '$mod', divisor, remainder });
}

function parsePattern(field: FilterField, source: unknown, options: unknown): ParsedCondition {
  if (typeof source !== 'string' && !types.isRegExp(source))
    throw expected(field, '$regex', 'a string or a RegExp', source);
  if (options !== undefined && (typeof options !== 'string' || /[^imsux]/.test(options))) {
    throw expected(field, '$options', 'letters out of "imsux"', options);
  }
  // `g` and `y` would make the pattern remember where its last match ended.
  const flags = new Set((typeof source === 'string' ? '' : source.flags.replace(/[gy]/g, '')) + (options ?? ''));
  let text = typeof source === 'string' ? source : source.source;
  if (flags.delete('x')) text = withoutLayout(text);
  try {
    return on(field, { op: '$regex', pattern: new RegExp(text, [...flags].join('')) });
  } catch (error) {
    throw invalidQuery(`the pattern is not valid: ${quote(messageOf(error))}.`, field.path);
  }
}

/** MongoDB's `x` option: white space and `#` comments count only when escaped or inside a class. */
function withoutLayout(pattern: string): string {
  return pattern.replace(/(\\[^]|\[(?:\\[^]|[^\]\\])*\])|\s|#.*/g, (_all, kept?: string) => kept ?? '');
}

import { types } from 'node:util';
import { admit } from '../../document/admit';
import { hashKey } from '../../document/canonical';
import { compare, equal } from '../../document/compare';
import { parsePath } from '../../document/path';
import { describe, isFields, isPlainObject, type Value } from '../../document/value';
import { quote } from '../../errors';
import { Splice, type Rewrite } from './draft';
import { compileMatcher, type Matcher } from '../filter/match';
import { filterValue, hasOperators, invalidUpdate } from '../operand';
import { parseFieldFilter, parseFilter, testsItemItself } from '../filter/parse-filter';
import { compileSort } from '../sort';

/** The value that an operator is to store. */
export function updateValue(operand: unknown, path: string): Value {
  return admit(operand, 'INVALID_UPDATE', typeof operand === 'string' ? [] : parsePath(path));
}

export function push(operand: unknown, path: string): Rewrite {
  const { items, $position, $slice, $sort } = parseEach('$push', operand, path, ['$position', '$slice', '$sort']);
  const position = wholeNumber('$position', $position, path);
  const slice = wholeNumber('$slice', $slice, path);
  const sort = parseItemSort($sort, path);
  return (current) => {
    const old = arrayAt('$push', current === undefined ? [] : current, path);
    const at = position ?? old.length;
    if (current !== undefined && slice === undefined && $sort === undefined)
      return new Splice(at < 0 ? Math.max(0, old.length + at) : Math.min(at, old.length), 0, items);
    const all = sort(old.slice(0, at).concat(items, old.slice(at)));
    if (slice === undefined) return all;
    return slice < 0 ? all.slice(slice) : all.slice(0, slice);
  };
}

export function addToSet(operand: unknown, path: string): Rewrite {
  const { items } = parseEach('$addToSet', operand, path, []);
  return (current) => {
    const old = arrayAt('$addToSet', current === undefined ? [] : current, path);
    const seen = items.length === 1 ? undefined : new Set(old.map(hashKey));
    const added = items.filter((item) =>
      seen ? seen.size < seen.add(hashKey(item)).size : !old.some((other) => equal(other, item)),
    );
    return current === undefined ? added : new Splice(old.length, 0, added);
  };
}

export function pop(operand: unknown, path: string): Rewrite {
  if (operand !== 1 && operand !== -1) {
    throw invalidUpdate(`$pop takes 1 (the last item) or -1 (the first), not ${describe(operand)}.`, path);
  }
  return (current) => {
    if (current === undefined) return undefined;
    const old = arrayAt('$pop', current, path);
    return old.length === 0 ? old : new Splice(operand === 1 ? old.length - 1 : 0, 1, []);
  };
}

export function pull(operand: unknown, path: string): Rewrite {
  const matches = parsePull(operand, path);
  return (current) =>
    current === undefined ? undefined : arrayAt('$pull', current, path).filter((item) => !matches(item));
}

function parsePull(operand: unknown, path: string): Matcher {
  if (!isPlainObject(operand) && !types.isRegExp(operand)) {
    const value = filterValue(operand, path);
    return (item) => equal(item, value);
  }
  if (isPlainObject(operand) && !testsItemItself(operand)) {
    const matches = compileMatcher(parseFilter(operand));
    return (item) => isFields(item) && matches(item);
  }
  // Unlike $elemMatch, $pull treats an item as if it were a field, so it looks into an item that is an array.
  const matches = compileMatcher(parseFieldFilter(path, 'item', operand));
  return (item) => matches({ item });
}

function parseEach(
  op: string,
  operand: unknown,
  path: string,
  modifiers: string[],
): { items: Value[] } & Record<string, unknown> {
  if (!hasOperators(operand)) return { items: [updateValue(operand, path)] };
  const unknown = Object.keys(operand).find((key) => key !== '$each' && !modifiers.includes(key));
  if (unknown !== undefined) {
    throw invalidUpdate(
      `${op} does not take ${quote(unknown)}. To add such an object as it is, put it in $each.`,
      path,
    );
  }
  if (!Array.isArray(operand.$each)) throw invalidUpdate(`$each takes an array, not ${describe(operand.$each)}.`, path);
  return { ...operand, items: updateValue(operand.$each, path) as Value[] };
}

function wholeNumber(modifier: string, operand: unknown, path: string): number | undefined {
  if (operand === undefined || Number.isInteger(operand)) return operand as number | undefined;
  throw invalidUpdate(`${modifier} takes a whole number, not ${describe(operand)}.`, path);
}

function parseItemSort(operand: unknown, path: string): (items: Value[]) => Value[] {
  if (operand === undefined) return (items) => items;
  if (operand === 1 || operand === -1) return (items) => items.sort((a, b) => compare(a, b) * operand);
  const directions = isPlainObject(operand) && Object.values(operand).every((each) => each === 1 || each === -1);
  const sorter = directions ? compileSort(operand) : undefined;
  if (!sorter) throw invalidUpdate('$sort takes 1, -1 or { path: 1 or -1 }.', path);
  return (items) => sorter.sort(items);
}

function arrayAt(op: string, current: Value, path: string): Value[] {
  if (Array.isArray(current)) return current;
  throw invalidUpdate(`${op} needs an array, and the field is ${describe(current)}.`, path);
}

import type { Revision } from '../../document/diff';
import { isEscapedAt, parsePath } from '../../document/path';
import { describe, getField, isFields, isPlainObject, type Fields, type Value } from '../../document/value';
import { quote } from '../../errors';
import type { ParsedCondition } from '../filter/parsed-condition';
import { Draft, hasNoField, type Update } from './draft';
import { FIELD_OPERATORS } from './field-operators';
import { compileMatcher } from '../filter/match';
import { invalidUpdate, isOperator } from '../operand';
import { parseFilter } from '../filter/parse-filter';
import { chosenKeys, isChoice, refuseConflicts, type PathStep, type Place } from './places';

const POSITIONAL = /^\$\[(\w*)\]$/;

/** One operator with one of its paths. */
interface Action {
  op: string;
  /** The places as they are written, with `$[]` and `$[name]` for keys. */
  places: Place[];
  choosesItems: boolean;
  updatesFor: (document: Fields) => Update[];
}

type ItemFilters = Map<string, { matches: (item: Value) => boolean; used: boolean }>;

/** Compiles a change made of operators. Throws `INVALID_UPDATE`, as may the function that it returns. */
export function compileOperators(
  change: Record<string, unknown>,
  arrayFilters: readonly unknown[] | undefined,
): (document: Fields, inserting: boolean) => Revision {
  const filters = arrayFilters && parseArrayFilters(arrayFilters);
  const actions: Action[] = [];
  for (const op of Object.keys(change)) {
    const operands = operandsOf(op, change[op]);
    for (const path of Object.keys(operands)) {
      const operand = operands[path];
      if (operand === undefined) {
        if (op === '$set' || op === '$setOnInsert') continue;
        throw invalidUpdate(`the value for ${op} is undefined.`, path);
      }
      if (path === '_id' && (op === '$unset' || op === '$rename'))
        throw invalidUpdate(`${op} cannot take it away.`, path);
      actions.push(op === '$rename' ? compileRename(path, operand) : compileAction(op, path, operand, filters));
    }
  }
  if (actions.length > 1 || actions.at(0)?.op === '$rename') refuseConflicts(actions.flatMap(({ places }) => places));
  for (const [name, { used }] of filters ?? []) {
    if (!used) throw invalidUpdate(`arrayFilters has a filter for ${quote(name)}, but no path has $[${name}].`);
  }
  // Paths that are written differently may still choose the same item.
  const mayMeet = actions.length > 1 && actions.some(({ choosesItems }) => choosesItems);
  return (document, inserting) => {
    // Every place is chosen before any is changed, so that no operator sees the work of another.
    const updates: Update[] = [];
    for (const { op, updatesFor } of actions) {
      if (inserting || op !== '$setOnInsert') for (const update of updatesFor(document)) updates.push(update);
    }
    if (mayMeet) refuseConflicts(updates);
    const draft = new Draft(document, updates.length === 1);
    for (const update of updates) draft.update(update);
    return draft;
  };
}

function operandsOf(op: string, operands: unknown): Record<string, unknown> {
  if (!isOperator(op)) throw invalidUpdate('a change cannot mix fields with operators. Put this one under $set.', op);
  if (op !== '$rename' && !FIELD_OPERATORS.has(op)) {
    throw invalidUpdate(`unknown operator. There are: ${[...FIELD_OPERATORS.keys(), '$rename'].join(', ')}.`, op);
  }
  if (operands === undefined) return {};
  if (!isPlainObject(operands)) throw invalidUpdate(`expected { path: value }, not ${describe(operands)}.`, op);
  return operands;
}

function compileAction(op: string, path: string, operand: unknown, filters: ItemFilters | undefined): Action {
  const rewrite = FIELD_OPERATORS.get(op)!(operand, path);
  const keys = parsePath(path);
  // A field that cannot exist is as good as unset.
  const allowsDeadEnd = op === '$unset';
  const places: Update[] = [{ path, keys, rewrite, allowsDeadEnd }];
  const steps = path.includes('$') ? keys.map((key, depth) => parseStep(key, depth, path, filters)) : keys;
  if (!steps.some(isChoice)) return { op, places, choosesItems: false, updatesFor: () => places };
  const updatesFor = (document: Fields): Update[] =>
    chosenKeys(document, steps, path).map((chosen) => ({ path, keys: chosen, rewrite, allowsDeadEnd }));
  return { op, places, choosesItems: true, updatesFor };
}

function parseStep(key: string, depth: number, path: string, filters: ItemFilters | undefined): PathStep {
  if (depth === 0 || !key.startsWith('$') || isEscapedAt(path, depth)) return key;
  if (key === '$') throw invalidUpdate('in place of "$", use $[name] with the arrayFilters option.', path);
  const name = POSITIONAL.exec(key)?.[1];
  if (name === undefined) return key;
  if (name === '') return () => true;
  const filter = filters?.get(name);
  if (!filter) throw invalidUpdate(`arrayFilters has no filter for ${quote(name)}.`, path);
  filter.used = true;
  return filter.matches;
}

function compileRename(from: string, to: unknown): Action {
  if (typeof to !== 'string') throw invalidUpdate(`$rename takes the new path, not ${describe(to)}.`, from);
  const [source, target] = [from, to].map((path): Place => {
    const keys = parsePath(path);
    const isPositional = (key: string, depth: number): boolean =>
      depth > 0 && (key === '$' || POSITIONAL.test(key)) && !isEscapedAt(path, depth);
    if (keys.some(isPositional)) throw renamesInArray(path);
    return { path, keys };
  });
  const updatesFor = (document: Fields): Update[] => {
    const value = outsideArrays(document, source);
    if (value === undefined) return [];
    outsideArrays(document, target);
    return [
      { ...source, rewrite: () => undefined },
      { ...target, rewrite: () => value },
    ];
  };
  return { op: '$rename', places: [source, target], choosesItems: false, updatesFor };
}

/** The value at a place that is reached through objects alone. */
function outsideArrays(root: Fields, place: Place): Value | undefined {
  let value: Value | undefined = root;
  for (let depth = 0; depth < place.keys.length && value !== undefined; depth++) {
    if (Array.isArray(value)) throw renamesInArray(place.path);
    if (!isFields(value)) throw hasNoField(value, place, depth);
    value = getField(value, place.keys[depth]);
  }
  return value;
}

function renamesInArray(path: string): Error {
  return invalidUpdate('$rename cannot reach into an array. Use a function.', path);
}

function parseArrayFilters(inputs: readonly unknown[]): ItemFilters {
  const filters: ItemFilters = new Map();
  for (const input of inputs) {
    const condition = parseFilter(input);
    const [name, ...others] = new Set(firstKeys(condition));
    if (name === undefined || others.length > 0 || filters.has(name)) {
      throw invalidUpdate('each filter needs one name of its own, as in { "item.qty": 0 }.', 'arrayFilters');
    }
    const matches = compileMatcher(condition);
    filters.set(name, { matches: (item) => matches({ [name]: item }), used: false });
  }
  return filters;
}

function firstKeys(condition: ParsedCondition): string[] {
  if (condition.op === 'predicate') throw invalidUpdate('a filter here cannot hold a function.', 'arrayFilters');
  return condition.op === 'field' ? [condition.keys[0]] : condition.conditions.flatMap(firstKeys);
}

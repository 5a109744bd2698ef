import type { Revision } from '../../document/diff';
import { isEscapedAt, parsePath } from '../../document/path';
import { describe, getField, isFields, isPlainObject, type Fields, type Value } from '../../document/value';
import { quote } from '../../errors';
import type { ParsedCondition } from '../filter/parsed-condition';
import { Draft, type PathStep } from './draft';
import { FIELD_OPERATORS } from './field-operators';
import { compileMatcher } from '../filter/match';
import { invalidUpdate, isOperator } from '../operand';
import { parseFilter } from '../filter/parse-filter';

const POSITIONAL = /^\$\[(\w*)\]$/;

type Action = (draft: Draft, inserting: boolean) => void;
type ItemFilters = Map<string, { matches: (item: Value) => boolean; used: boolean }>;

/** Compiles a change made of operators. Throws `INVALID_UPDATE`, as may the function that it returns. */
export function compileOperators(
  change: Record<string, unknown>,
  arrayFilters: readonly unknown[] | undefined,
): (document: Fields, inserting: boolean) => Revision {
  const filters = arrayFilters && parseArrayFilters(arrayFilters);
  const actions: Action[] = [];
  const paths: string[] = [];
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
      paths.push(path);
      actions.push(op === '$rename' ? compileRename(path, operand, paths) : compileAction(op, path, operand, filters));
    }
  }
  if (paths.length > 1) refuseConflicts(paths);
  for (const [name, { used }] of filters ?? []) {
    if (!used) throw invalidUpdate(`arrayFilters has a filter for ${quote(name)}, but no path has $[${name}].`);
  }
  return (document, inserting) => {
    const draft = new Draft(document, actions.length === 1);
    for (const action of actions) action(draft, inserting);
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
  const steps = parsePath(path).map((key, depth) => parseStep(key, depth, path, filters));
  const update = { path, steps, rewrite };
  return (draft, inserting) => {
    if (inserting || op !== '$setOnInsert') draft.update(update);
  };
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

function compileRename(from: string, to: unknown, paths: string[]): Action {
  if (typeof to !== 'string') throw invalidUpdate(`$rename takes the new path, not ${describe(to)}.`, from);
  paths.push(to);
  const [source, target] = [from, to].map(parsePath);
  return (draft) => {
    const value = outsideArrays(draft.next, source, from);
    if (value === undefined) return;
    outsideArrays(draft.next, target, to);
    draft.update({ path: from, steps: source, rewrite: () => undefined });
    draft.update({ path: to, steps: target, rewrite: () => value });
  };
}

function outsideArrays(root: Fields, keys: string[], path: string): Value | undefined {
  let value: Value | undefined = root;
  for (const key of keys) {
    if (Array.isArray(value)) throw invalidUpdate('$rename cannot reach into an array. Use a function.', path);
    value = isFields(value) ? getField(value, key) : undefined;
  }
  return value;
}

/** Two operators on one field, or on a field and a part of it, would depend on their order. */
function refuseConflicts(paths: string[]): void {
  const sorted = paths.map((path) => ({ path, prefix: JSON.stringify(parsePath(path)).slice(0, -1) + ',' }));
  sorted.sort((a, b) => (a.prefix < b.prefix ? -1 : 1));
  for (let i = 1; i < sorted.length; i++) {
    if (!sorted[i].prefix.startsWith(sorted[i - 1].prefix)) continue;
    throw invalidUpdate(`the change also touches ${quote(sorted[i - 1].path)}. Make two updates.`, sorted[i].path);
  }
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

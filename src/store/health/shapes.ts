// The shape of a query: the paths of the index that would serve it, without any of its values.
import { formatPath } from '../../document/path';
import type { Query } from '../../query/execute';
import { conjuncts } from '../../query/filter/parsed-condition';
import { constraintsOf, type Constraint } from '../../query/indexes/constraints';
import type { IndexSpec } from '../../query/indexes/document-index';

/** Further paths narrow a search by little. */
const MAX_PATHS = 8;
const MAX_ALTERNATIVES = 8;

/** The order within `equal` and `ranged` does not matter to an index. */
export interface Shape {
  equal: string[];
  sorted: string[];
  ranged: string[];
}

/** None if no index could help. An `$or` with nothing beside it needs an index for each alternative. */
export function shapesOf({ filter: { condition }, sorter, limit = Infinity }: Query): Shape[] {
  if (!condition) return [];
  const { fields, choices } = constraintsOf(condition, 0);
  const sort = (sorter?.by ?? []).map(({ keys }) => formatPath(keys));
  const isLimited = limit !== Infinity;
  if (fields.length === 0 && choices.length > 0) {
    const alternatives = choices[0].slice(0, MAX_ALTERNATIVES).map((each) => constraintsOf(each, 0).fields);
    if (alternatives.every((each) => each.length > 0)) return alternatives.map((each) => shapeOf(each, [], false));
  }
  const shape = shapeOf(fields, sort, isLimited);
  return pathsOf(shape).length > 0 ? [shape] : [];
}

/**
 * A text that is quick to make, and that only queries of the same shapes share. `undefined` for a filter whose shapes
 * depend on more than its paths and operators.
 */
export function outlineOf({ filter: { condition }, sorter, limit = Infinity }: Query): string | undefined {
  let outline = limit === Infinity ? 'all' : 'some';
  for (const part of condition ? conjuncts(condition) : []) {
    if (part.op === 'predicate' || part.op === '$nor') continue;
    if (part.op !== 'field' || part.test.op === '$regex' || part.test.op === '$elemMatch') return undefined;
    outline += outlineOfPath(part.keys) + part.test.op;
  }
  for (const { keys } of sorter?.by ?? []) outline += `${outlineOfPath(keys)};`;
  return outline;
}

export function pathsOf({ equal, sorted, ranged }: Shape): string[] {
  return [...equal, ...sorted, ...ranged];
}

/** Whether the index does all that the shape's own could. */
export function serves({ paths, unique }: Pick<IndexSpec, 'paths' | 'unique'>, shape: Shape): boolean {
  const { equal, sorted, ranged } = shape;
  if (unique && paths.every((path) => equal.includes(path))) return true;
  const hasAt = (start: number, group: string[]): boolean =>
    group.every((path) => paths.slice(start, start + group.length).includes(path));
  return (
    hasAt(0, equal) &&
    sorted.every((path, at) => paths[equal.length + at] === path) &&
    hasAt(equal.length + sorted.length, ranged)
  );
}

function outlineOfPath(keys: string[]): string {
  let outline = '';
  for (const key of keys) outline += ` ${key.length}:${key}`;
  return outline;
}

function shapeOf(fields: Constraint[], sort: string[], isLimited: boolean): Shape {
  const taken = new Set<string>();
  const take = (paths: string[]): string[] =>
    paths.filter((path) => taken.size < MAX_PATHS && !taken.has(path) && taken.add(path));
  const equal = take(fields.filter(({ points }) => points).map(({ keys }) => formatPath(keys)));
  // Only a query with a limit walks an index in order. For any other, an index that begins with the sort is no use.
  const sorted = take(isLimited || equal.length > 0 ? sort : []);
  return { equal, sorted, ranged: take(fields.map(({ keys }) => formatPath(keys))) };
}

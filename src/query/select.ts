import { arrayIndex, parsePath } from '../document/path';
import { describe, isFields, isPlainObject, setField, type Doc, type Fields, type Value } from '../document/value';
import { invalidQuery } from './operand';
import { valueAt } from './traverse';

/** The wanted keys below a value; `true` wants all of it. */
type Wanted = Map<string, Wanted> | true;

/** Compiles a list of paths or `{ alias: path }`. The result shares its values with the document. */
export function compileSelect(input: unknown): (document: Doc) => Doc {
  if (Array.isArray(input)) {
    const wanted = new Map<string, Wanted>([['_id', true]]);
    for (const path of input as unknown[]) want(wanted, keysOf(path));
    return (document) => pick(document, wanted) as Doc;
  }
  if (!isPlainObject(input))
    throw invalidQuery(`expected a list of paths or { alias: path }, not ${describe(input)}.`, 'select');
  const aliases = Object.keys(input).map((alias) => {
    if (alias === '_id' && input[alias] !== '_id')
      throw invalidQuery('_id is always kept, so it is no alias.', 'select');
    return { alias, keys: keysOf(input[alias]) };
  });
  return (document) => {
    const result: Doc = { _id: document._id };
    for (const { alias, keys } of aliases) {
      const value = valueAt(document, keys);
      if (value !== undefined) setField(result, alias, value);
    }
    return result;
  };
}

function keysOf(path: unknown): string[] {
  if (typeof path === 'string') return parsePath(path);
  throw invalidQuery(`expected a path, not ${describe(path)}. Write ['name'] or { alias: 'name' }.`, 'select');
}

function want(root: Map<string, Wanted>, keys: string[]): void {
  let level = root;
  for (const key of keys.slice(0, -1)) {
    const next = level.get(key) ?? new Map<string, Wanted>();
    if (next === true) return;
    level.set(key, next);
    level = next;
  }
  level.set(keys[keys.length - 1], true);
}

function pick(value: Value, wanted: Wanted): Value | undefined {
  if (wanted === true) return value;
  if (Array.isArray(value)) {
    const byPosition = [...wanted.keys()].every((key) => arrayIndex(key) >= 0);
    return value
      .map((item, i) => {
        const inner = wanted.get(String(i)) ?? (byPosition ? undefined : wanted);
        return inner && pick(item, inner);
      })
      .filter((item) => item !== undefined);
  }
  if (!isFields(value)) return undefined;
  const picked: Fields = {};
  // The document's own order matters only for two keys or more, and listing those of a wide object takes long.
  const present = [...wanted.keys()].filter((key) => Object.hasOwn(value, key));
  for (const key of present.length > 1 ? Object.keys(value) : present) {
    const inner = wanted.get(key);
    const field = inner && pick(value[key], inner);
    if (field !== undefined) setField(picked, key, field);
  }
  return picked;
}

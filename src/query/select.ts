import { arrayIndex, isEscapedAt, parsePath } from '../document/path';
import { describe, isFields, isPlainObject, setField, type Doc, type Fields, type Value } from '../document/value';
import { quote } from '../errors';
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

/** Compiles a list of paths to leave out. The result shares its values with the document. */
export function compileOmit(input: unknown): (document: Doc) => Doc {
  if (!Array.isArray(input)) throw invalidQuery(`expected a list of paths, not ${describe(input)}.`, 'omit');
  const unwanted = new Map<string, Wanted>();
  for (const path of input as unknown[]) {
    if (typeof path !== 'string') throw invalidQuery(`expected a path, not ${describe(path)}.`, 'omit');
    if (path === '_id') throw invalidQuery('_id is always kept.', 'omit');
    const keys = parsePath(path);
    // A path that misses its field would let a secret out.
    if (keys.some((key, depth) => key.startsWith('$[') && !isEscapedAt(path, depth)))
      throw invalidQuery(`leave "$[]" out of ${quote(path)}: a key applies to each item.`, 'omit');
    want(unwanted, keys);
  }
  return (document) => without(document, unwanted) as Doc;
}

/** A key that meets an array applies to each object in it, and a number also to the item at that position. */
function without(value: Value, unwanted: Map<string, Wanted>): Value {
  if (Array.isArray(value)) {
    const named = new Map([...unwanted].filter(([key]) => arrayIndex(key) < 0));
    return value.flatMap((item, i) => {
      const inner = unwanted.get(String(i));
      if (inner === true) return [];
      return [without(inner ? without(item, inner) : item, Array.isArray(item) ? named : unwanted)];
    });
  }
  if (!isFields(value)) return value;
  const rest: Fields = {};
  for (const key of Object.keys(value)) {
    const inner = unwanted.get(key);
    if (inner !== true) setField(rest, key, inner ? without(value[key], inner) : value[key]);
  }
  return rest;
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

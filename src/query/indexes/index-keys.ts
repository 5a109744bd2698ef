// The keys that a document has at an index's paths, and how they differ between two of its versions.
import { hashKey, type HashKey } from '../../document/canonical';
import type { Edit } from '../../document/diff';
import { arrayIndex } from '../../document/path';
import { getField, isFields, type Doc, type Value } from '../../document/value';
import { valuesAt } from '../traverse';
import type { IndexKey } from './entry-tree';

type Path = readonly string[];

/** Two arrays under one compound index make a key for every pair. Past this many, the document is not filed by key. */
const MAX_COMBINATIONS = 4096;

/** Each key once. `undefined` when there would be too many. */
export function keysAt(document: Doc, paths: readonly Path[]): IndexKey[] | undefined {
  const key = onlyKeyAt(document, paths);
  if (key) return [key];
  const columns = paths.map((path) => {
    const values = valuesAt(document, path);
    return values.length === 0 ? [null] : [...byHash(values).values()];
  });
  const lengths = columns.map((column) => column.length);
  const combinations = lengths.reduce((product, length) => product * length);
  if (combinations > Math.max(MAX_COMBINATIONS, ...lengths)) return undefined;
  const keys: IndexKey[] = [];
  forEachCombination(columns, (combination) => keys.push(combination.slice()));
  return keys;
}

/** `undefined` when a path meets an array. */
export function onlyKeyAt(document: Doc, paths: readonly Path[]): IndexKey | undefined {
  const key = new Array<Value>(paths.length);
  for (let i = 0; i < paths.length; i++) {
    const path = paths[i];
    let value: Value | undefined = getField(document, path[0]);
    for (let depth = 1; depth < path.length && !Array.isArray(value); depth++) value = step(value, path[depth]);
    if (Array.isArray(value)) return undefined;
    key[i] = value ?? null;
  }
  return key;
}

/** Visits every way to take one value from each column. The visitor gets the same array each time. */
export function forEachCombination(
  columns: readonly Value[][],
  visit: (key: IndexKey) => void,
  key: IndexKey = [],
  depth = 0,
): void {
  if (depth === columns.length) return visit(key);
  for (const value of columns[depth]) {
    key[depth] = value;
    forEachCombination(columns, visit, key, depth + 1);
  }
}

export interface KeyChange {
  lost: IndexKey[];
  /** An item that did not change may have given the document some of these already. */
  gained: IndexKey[];
}

/** For versions that differ in some items of the one array on the paths. `undefined` for any other change. */
export function changeOfItems(before: Doc, after: Doc, paths: readonly Path[]): KeyChange | undefined {
  const part = paths.findIndex((path) => !sharesPath(before, after, path));
  const path = paths[Math.max(part, 0)];
  const [old, items, depth] = descend(before, after, path);
  if (part < 0 || !Array.isArray(old) || !Array.isArray(items)) return undefined;
  const rest = path.slice(depth);
  // A path that names a position depends on where the items are.
  if (rest.length > 0 && arrayIndex(rest[0]) >= 0) return undefined;
  // An array that gives the path no value has a key all the same.
  const valuesOf = (some: Value[]): (Value | undefined)[] => (some.length === 0 ? [] : valuesAt(some, rest));
  if (valuesOf(old.slice(0, 1)).length === 0 || valuesOf(items.slice(0, 1)).length === 0) return undefined;
  const otherPaths = paths.filter((other) => other !== path);
  const others = onlyKeyAt(after, otherPaths);
  if (!others || !otherPaths.every((other) => sharesPath(before, after, other))) return undefined;

  const [head, tail] = sharedEnds(old, items);
  const lost = byHash(valuesOf(old.slice(head, old.length - tail)));
  const gained = byHash(valuesOf(items.slice(head, items.length - tail)));
  for (const hash of gained.keys()) if (lost.delete(hash)) gained.delete(hash);
  if (lost.size > 0) for (const value of valuesOf(items)) lost.delete(hashKey(value));
  const keyOf = (value: Value): IndexKey => [...others.slice(0, part), value, ...others.slice(part)];
  return { lost: Array.from(lost.values(), keyOf), gained: Array.from(gained.values(), keyOf) };
}

/** How many items at the start, and how many at the end, are the very same. */
function sharedEnds(a: Value[], b: Value[]): [head: number, tail: number] {
  const shorter = Math.min(a.length, b.length);
  let head = 0;
  while (head < shorter && a[head] === b[head]) head++;
  let tail = 0;
  while (head + tail < shorter && a[a.length - 1 - tail] === b[b.length - 1 - tail]) tail++;
  return [head, tail];
}

/** A quick test by identity, since versions share what did not change. It may be false for keys that are equal. */
export function sharesPath(before: Doc, after: Doc, path: Path): boolean {
  const ends = descend(before, after, path);
  return ends[0] === ends[1];
}

/** Whether one path leads into the other. A position in an array may be any item's. */
export function meet(edited: Edit[0], path: Path): boolean {
  for (let i = 0; i < edited.length && i < path.length && typeof edited[i] !== 'number'; i++)
    if (edited[i] !== path[i]) return false;
  return true;
}

/** Goes down both in step until either is an array, because the same array met at another depth gives other keys. */
function descend(
  before: Value | undefined,
  after: Value | undefined,
  path: Path,
): [before: Value | undefined, after: Value | undefined, depth: number] {
  let depth = 0;
  for (; depth < path.length && !Array.isArray(before) && !Array.isArray(after); depth++) {
    before = step(before, path[depth]);
    after = step(after, path[depth]);
  }
  return [before, after, depth];
}

function step(value: Value | undefined, key: string): Value | undefined {
  return isFields(value) ? getField(value, key) : undefined;
}

function byHash(values: (Value | undefined)[]): Map<HashKey, Value> {
  const distinct = new Map<HashKey, Value>();
  for (const value of values) distinct.set(hashKey(value), value ?? null);
  return distinct;
}

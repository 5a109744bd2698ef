// An index: the slots of a table's documents, by their values at some paths.
import { hashKey, type HashKey } from '../../document/canonical';
import { copy } from '../../document/copy';
import type { Edit } from '../../document/diff';
import { parsePath } from '../../document/path';
import { getField, isDate, isFields, type Doc, type Value } from '../../document/value';
import { HeapWarning } from '../../heap/warning';
import { valuesAt } from '../traverse';
import { EntryTree, type IndexKey } from './entry-tree';

export type IndexSpec = { paths: string[]; unique: boolean; expireAfterMs?: number };

/** For the indexes that the store makes for itself. `ordered` is never asked for one key; `sparse` leaves out `null`. */
export type IndexUse = 'any' | 'ordered' | 'sparse';

/** Two arrays under one compound index make a key for every pair. Past this many, the document is not filed by key. */
const MAX_COMBINATIONS = 4096;

/**
 * While every key is a number or string that one document has, a hash map finds it, and the tree is built only when a
 * query needs order. Any other index has just the tree.
 */
export class DocumentIndex {
  readonly spec: IndexSpec;
  readonly name: string;
  readonly paths: string[][];
  readonly use: IndexUse;
  /** How many documents have an array on one of the paths. While there are any, key order is not sort order. */
  documentsWithArrays = 0;
  /** The documents with too many keys, which every search must examine. */
  readonly unfiled = new Set<number>();

  readonly #rows: readonly (Doc | undefined)[];
  #slots: Map<HashKey, number> | undefined;
  #entries: EntryTree | undefined;

  constructor(spec: IndexSpec, rows: readonly (Doc | undefined)[], use: IndexUse = 'any') {
    this.spec = spec;
    this.name = spec.paths.join(',');
    this.paths = spec.paths.map(parsePath);
    this.use = use;
    this.#rows = rows;
    if (use === 'any' && this.paths.length === 1 && spec.expireAfterMs === undefined) this.#slots = new Map();
    const heap = new HeapWarning();
    rows.forEach((document, slot) => {
      heap.step();
      if (document) this.#file(slot, document, 1);
    });
    if (!this.#slots) this.#entries = this.#buildTree();
  }

  get entries(): EntryTree {
    this.#entries ??= this.#buildTree();
    return this.#entries;
  }

  /** Whether each document has just one key, and no two have the same, apart from `null`. */
  get isOneToOne(): boolean {
    return this.#slots !== undefined && this.documentsWithArrays === 0;
  }

  /** The slot with this value as its key, or -1 for none. `undefined` when only the tree can tell. */
  onlySlotOf(value: Value): number | undefined {
    if (!this.#slots || value === null) return undefined;
    return (isHashed(value) ? this.#slots.get(hashKey(value)) : undefined) ?? -1;
  }

  /** The slot must hold the document already. */
  add(slot: number, document: Doc): void {
    this.#file(slot, document, 1);
    if (!this.#slots) this.#entries ??= this.#buildTree();
  }

  remove(slot: number, document: Doc): void {
    this.#file(slot, document, -1);
  }

  /** A quick test by identity, since versions share what did not change. It may be false for keys that are equal. */
  sameKeys(before: Doc, after: Doc): boolean {
    for (const keys of this.paths) if (!sharesPath(before, after, keys)) return false;
    return true;
  }

  /** Whether these edits may change a document's keys. */
  isTouchedBy(edits: readonly Edit[]): boolean {
    return edits.some(([edited]) => this.paths.some((keys) => meet(edited, keys)));
  }

  /** Where a document belongs, each key once. `undefined` when there would be too many. */
  keysOf(document: Doc): IndexKey[] | undefined {
    const key = this.#onlyKeyOf(document);
    if (key) return [key];
    const columns = this.paths.map((keys) => {
      const values = valuesAt(document, keys).map((value) => value ?? null);
      return values.length === 0 ? [null] : [...new Map(values.map((value) => [hashKey(value), value])).values()];
    });
    const lengths = columns.map((column) => column.length);
    const combinations = lengths.reduce((product, length) => product * length);
    if (combinations > Math.max(MAX_COMBINATIONS, ...lengths)) return undefined;
    const keys: IndexKey[] = [];
    forEachCombination(columns, (combination) => keys.push(combination.slice()));
    return keys;
  }

  /** `undefined` when a path meets an array. */
  #onlyKeyOf(document: Doc): IndexKey | undefined {
    const key: IndexKey = [];
    for (const keys of this.paths) {
      let value: Value | undefined = getField(document, keys[0]);
      for (let depth = 1; depth < keys.length && !Array.isArray(value); depth++) value = step(value, keys[depth]);
      if (Array.isArray(value)) return undefined;
      key.push(value ?? null);
    }
    return key;
  }

  #file(slot: number, document: Doc, change: 1 | -1): void {
    const only = this.#onlyKeyOf(document);
    if (only) return this.#fileKey(slot, only, change);
    this.documentsWithArrays += change;
    const keys = this.keysOf(document);
    if (keys) for (const key of keys) this.#fileKey(slot, key, change);
    else if (change === 1) this.unfiled.add(slot);
    else this.unfiled.delete(slot);
  }

  #fileKey(slot: number, key: IndexKey, change: 1 | -1): void {
    const [first] = key;
    const slots = this.#slots;
    if (slots && first !== null) {
      const { size } = slots;
      if (change === -1) slots.delete(hashKey(first));
      else if (!isHashed(first) || slots.set(hashKey(first), slot).size === size) this.#slots = undefined;
    }
    if (!this.#entries || (first === null && this.use === 'sparse')) return;
    if (change === 1) this.#entries.add(toEntry(key, slot));
    else this.#entries.remove(toEntry(key, slot));
  }

  #buildTree(): EntryTree {
    const cells: Value[] = [];
    const heap = new HeapWarning();
    this.#rows.forEach((document, slot) => {
      heap.step();
      for (const key of (document && this.keysOf(document)) ?? []) {
        if (key[0] !== null || this.use !== 'sparse') for (const cell of toEntry(key, slot)) cells.push(cell);
      }
    });
    return new EntryTree(this.paths.length, cells);
  }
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

function isHashed(value: Value): boolean {
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint';
}

/** Uses up the key. The tree may keep a value after its document has been edited in place, so it gets its own objects. */
function toEntry(key: IndexKey, slot: number): Value[] {
  for (let i = 0; i < key.length; i++) {
    const value = key[i];
    if (typeof value === 'object' && value !== null && !isDate(value)) key[i] = copy(value);
  }
  key.push(slot);
  return key;
}

/** Whether one path leads into the other. A position in an array may be any item's. */
function meet(edited: Edit[0], keys: readonly string[]): boolean {
  for (let i = 0; i < edited.length && i < keys.length && typeof edited[i] !== 'number'; i++)
    if (edited[i] !== keys[i]) return false;
  return true;
}

/** Goes down both in step, because the same array met at another depth gives other keys. */
function sharesPath(before: Value | undefined, after: Value | undefined, keys: readonly string[]): boolean {
  for (const key of keys) {
    if (Array.isArray(before) || Array.isArray(after)) break;
    before = step(before, key);
    after = step(after, key);
  }
  return before === after;
}

function step(value: Value | undefined, key: string): Value | undefined {
  return isFields(value) ? getField(value, key) : undefined;
}

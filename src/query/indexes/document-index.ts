// An index: the slots of a table's documents, by their values at some paths.
import { hashKey } from '../../document/canonical';
import { copy } from '../../document/copy';
import type { Edit } from '../../document/diff';
import { parsePath } from '../../document/path';
import { isDate, type Doc, type Value } from '../../document/value';
import { HeapWarning } from '../../heap/warning';
import { SlotMap } from '../slot-map';
import { EntryTree, type IndexKey } from './entry-tree';
import { changeOfItems, keysAt, meet, onlyKeyAt, sharesPath } from './index-keys';

export { forEachCombination } from './index-keys';

export type IndexSpec = { paths: string[]; unique: boolean; expireAfterMs?: number };

/** For the indexes that the store makes for itself. `ordered` is never asked for one key; `sparse` leaves out `null`. */
export type IndexUse = 'any' | 'ordered' | 'sparse';

/** A slice of building ends at whichever of these comes first. */
const SLICE_MS = 2;
const SLICE_ROWS = 4096;
/** Reading the clock costs about as much as filing a key. */
const KEYS_PER_LOOK = 16;
/** With more than this share of the rows left, sorting them all is quicker than adding the rest one by one. */
const SORTED_SHARE = 0.25;
/** V8 makes a longer array a hash table. */
const MAX_RESERVED_CELLS = 2 ** 24;

/**
 * While every key is a number or string that one document has, a hash map finds it, and the tree is built only when a
 * query needs order. Any other index has just the tree.
 *
 * It is built when it is first asked something, or before that in slices, from the first slot on. Writes to the slots
 * that it has not reached cost nothing.
 */
export class DocumentIndex {
  readonly spec: IndexSpec;
  readonly name: string;
  readonly paths: string[][];
  readonly use: IndexUse;

  readonly #rows: readonly (Doc | undefined)[];
  readonly #heap = new HeapWarning();
  /** The fields below describe the slots before this one. `Infinity` once it is built. */
  #filedUpTo = 0;
  #withArrays = 0;
  readonly #unfiled = new Set<number>();
  #slots: SlotMap | undefined;
  #entries: EntryTree | undefined;
  /** False once a key has been seen that the hash map cannot hold. */
  #mayHash: boolean;

  constructor(spec: IndexSpec, rows: readonly (Doc | undefined)[], use: IndexUse = 'any') {
    this.spec = spec;
    this.name = spec.paths.join(',');
    this.paths = spec.paths.map(parsePath);
    this.use = use;
    this.#rows = rows;
    this.#mayHash = use === 'any' && this.paths.length === 1 && spec.expireAfterMs === undefined;
  }

  get isBuilt(): boolean {
    return this.#filedUpTo === Infinity;
  }

  get entries(): EntryTree {
    if (!this.#entries || !this.isBuilt) this.#buildTree();
    return this.#entries as EntryTree;
  }

  /** How many documents have an array on one of the paths. While there are any, key order is not sort order. */
  get documentsWithArrays(): number {
    if (!this.isBuilt) this.#buildTree();
    return this.#withArrays;
  }

  /** The documents with too many keys, which every search must examine. */
  get unfiled(): ReadonlySet<number> {
    if (!this.isBuilt) this.#buildTree();
    return this.#unfiled;
  }

  /** Whether each document has just one key, and no two have the same, apart from `null`. */
  get isOneToOne(): boolean {
    return this.#hashed() !== undefined && this.#withArrays === 0;
  }

  /** The slot with this value as its key, or -1 for none. `undefined` when only the tree can tell. */
  onlySlotOf(value: Value): number | undefined {
    const slots = value === null ? undefined : this.#hashed();
    if (!slots) return undefined;
    return (isHashed(value) ? slots.get(hashKey(value)) : undefined) ?? -1;
  }

  /** Builds whatever is left of it. */
  build(): void {
    if (!this.isBuilt && !this.#hashed()) this.#buildTree();
  }

  /** Builds a little more of an index that is not built. */
  buildSlice(): void {
    if (this.#mayHash) this.#slots ??= new SlotMap(this.#rows.length);
    else this.#entries ??= new EntryTree(this.paths.length, []);
    const deadline = performance.now() + SLICE_MS;
    let keys = 0;
    for (let rows = 0; rows < SLICE_ROWS && !this.isBuilt && (this.#slots ?? this.#entries); rows++) {
      keys += this.#fileNext();
      if (keys < KEYS_PER_LOOK) continue;
      if (performance.now() > deadline) break;
      keys = 0;
    }
    this.#heap.look();
  }

  /** Follows a change of a slot, which must hold `after` already. */
  update(slot: number, before: Doc | undefined, after: Doc | undefined): void {
    if (slot >= this.#filedUpTo || (before && after && this.sameKeys(before, after))) return;
    const change = before && after && this.#withArrays > 0 ? changeOfItems(before, after, this.paths) : undefined;
    if (change) {
      for (const key of change.lost) this.#removeKey(slot, key);
      for (const key of change.gained) if (!this.#hasKey(slot, key)) this.#addKey(slot, key);
    } else {
      if (before) for (const key of this.#count(slot, before, -1)) this.#removeKey(slot, key);
      if (after) for (const key of this.#count(slot, after, 1)) this.#addKey(slot, key);
    }
    if (this.#slots ?? this.#entries) return;
    // The hash map has been given up. An index that was ready stays so.
    if (this.isBuilt) this.#sortAll();
    else this.#startOver();
  }

  /** Whether it has filed this document by the items of an array. */
  holdsItemsOf(slot: number, document: Doc): boolean {
    return slot < this.#filedUpTo && !onlyKeyAt(document, this.paths);
  }

  /** A quick test by identity, since versions share what did not change. It may be false for keys that are equal. */
  sameKeys(before: Doc, after: Doc): boolean {
    for (const path of this.paths) if (!sharesPath(before, after, path)) return false;
    return true;
  }

  /** Whether these edits may change a document's keys. */
  isTouchedBy(edits: readonly Edit[]): boolean {
    return edits.some(([edited]) => this.paths.some((path) => meet(edited, path)));
  }

  /** Where a document belongs, each key once. `undefined` when there would be too many. */
  keysOf(document: Doc): IndexKey[] | undefined {
    return keysAt(document, this.paths);
  }

  /** The whole hash map, unless the keys do not allow one. */
  #hashed(): SlotMap | undefined {
    if (!this.#mayHash || (this.#slots && this.isBuilt)) return this.#slots;
    this.#slots ??= new SlotMap();
    if (!this.#entries) {
      this.#fileRest();
      return this.#slots;
    }
    for (let slot = 0; slot < this.#rows.length && this.#slots; slot++) {
      this.#heap.step();
      const document = this.#rows[slot];
      for (const [value] of (document && this.keysOf(document)) ?? []) this.#hash(slot, value);
    }
    return this.#slots;
  }

  #buildTree(): void {
    if (this.#entries && this.#filedUpTo >= this.#rows.length * (1 - SORTED_SHARE)) this.#fileRest();
    else this.#sortAll();
  }

  #fileRest(): void {
    while (!this.isBuilt && (this.#slots ?? this.#entries)) {
      this.#heap.step();
      this.#fileNext();
    }
  }

  /** Files the first row that it has not reached. Returns how many keys that had. */
  #fileNext(): number {
    const slot = this.#filedUpTo;
    const document = slot < this.#rows.length ? this.#rows[slot] : undefined;
    this.#filedUpTo = slot + 1 < this.#rows.length ? slot + 1 : Infinity;
    const keys = document ? this.#count(slot, document, 1) : [];
    for (const key of keys) this.#addKey(slot, key);
    if (!this.#slots && !this.#entries) this.#startOver();
    return keys.length;
  }

  #startOver(): void {
    this.#filedUpTo = 0;
    this.#withArrays = 0;
    this.#unfiled.clear();
  }

  /** Makes the tree of all the rows at once. */
  #sortAll(): void {
    if (!this.isBuilt) this.#slots = undefined;
    this.#startOver();
    const rows = this.#rows;
    // Room for one key in each row, since growing would copy it many times.
    const cells = new Array<Value>(Math.min(rows.length * (this.paths.length + 1), MAX_RESERVED_CELLS));
    let filled = 0;
    for (let slot = 0; slot < rows.length; slot++) {
      const document = rows[slot];
      if (!document) continue;
      this.#heap.step();
      const keys = this.#count(slot, document, 1);
      for (let i = 0; i < keys.length; i++)
        if (this.#isInTree(keys[i])) filled = putEntry(cells, filled, keys[i], slot);
    }
    cells.length = filled;
    this.#entries = new EntryTree(this.paths.length, cells);
    this.#filedUpTo = Infinity;
  }

  /** Counts a document in or out, and returns the keys to file it by. */
  #count(slot: number, document: Doc, change: 1 | -1): IndexKey[] {
    const only = onlyKeyAt(document, this.paths);
    if (only) return [only];
    this.#withArrays += change;
    const keys = this.keysOf(document);
    if (keys) return keys;
    if (change === 1) this.#unfiled.add(slot);
    else this.#unfiled.delete(slot);
    return [];
  }

  #addKey(slot: number, key: IndexKey): void {
    this.#hash(slot, key[0]);
    if (!this.#entries || !this.#isInTree(key)) return;
    // The key becomes the entry.
    putEntry(key, 0, key, slot);
    this.#entries.add(key);
  }

  #removeKey(slot: number, key: IndexKey): void {
    if (key[0] !== null) this.#slots?.delete(hashKey(key[0]));
    if (this.#isInTree(key)) this.#entries?.remove([...key, slot]);
  }

  #hasKey(slot: number, key: IndexKey): boolean {
    return this.#entries?.has([...key, slot]) ?? this.#slots?.get(hashKey(key[0])) === slot;
  }

  #hash(slot: number, value: Value): void {
    if (!this.#slots || value === null || (isHashed(value) && this.#slots.set(hashKey(value), slot))) return;
    this.#slots = undefined;
    this.#mayHash = false;
  }

  #isInTree(key: IndexKey): boolean {
    return key[0] !== null || this.use !== 'sparse';
  }
}

function isHashed(value: Value): boolean {
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint';
}

/**
 * Writes an entry at `offset`, and returns where it ends. The tree may keep a value after its document has been edited
 * in place, so it gets its own objects.
 */
function putEntry(cells: Value[], offset: number, key: IndexKey, slot: number): number {
  const { length } = key;
  for (let i = 0; i < length; i++) {
    const value = key[i];
    cells[offset + i] = typeof value !== 'object' || isDate(value) ? value : copy(value);
  }
  cells[offset + length] = slot;
  return offset + length + 1;
}

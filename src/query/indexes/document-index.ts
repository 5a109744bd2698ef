// An index: a hash map from keys to slots, and a B-tree over it where order is needed.
import BTree from 'sorted-btree';
import { hashKey, type HashKey } from '../../document/canonical';
import { parsePath } from '../../document/path';
import { getField, isFields, type Doc, type Value } from '../../document/value';
import { HeapWarning } from '../../heap/warning';
import { valuesAt } from '../traverse';
import { withoutSlot, withSlot, type Bucket } from './bucket';
import { comparePacked, pack, needsNoArray, type IndexKey, type KeyRange, type Packed } from './key-range';

export type IndexSpec = { paths: string[]; unique: boolean; expireAfterMs?: number };

/** Two arrays under one compound index make a key for every pair. Past this many, the document is not filed by key. */
const MAX_COMBINATIONS = 4096;

/** Where a document belongs in an index. */
export interface Filing {
  /** Each once, with its hash. `undefined` when there would be too many. */
  keys: [HashKey, IndexKey][] | undefined;
  meetsArray: boolean;
}

/** Finds the slots of documents by their values at some paths. It only narrows a search: the filter decides what matches. */
export class DocumentIndex {
  readonly spec: IndexSpec;
  readonly name: string;
  readonly paths: string[][];
  /** How many documents have an array on one of the paths. While there are any, key order is not sort order. */
  documentsWithArrays = 0;
  /** The documents with too many keys, which every search must examine. */
  unfiled: Bucket | undefined;

  readonly #rows: readonly (Doc | undefined)[];
  readonly #buckets = new Map<HashKey, Bucket>();
  /** Built by the first search that needs order, so an index used only for equality never pays for it. */
  #order: BTree<Packed, Bucket> | undefined;

  constructor(spec: IndexSpec, rows: readonly (Doc | undefined)[]) {
    this.spec = spec;
    this.name = spec.paths.join(',');
    this.paths = spec.paths.map(parsePath);
    this.#rows = rows;
    const heap = new HeapWarning();
    rows.forEach((document, slot) => {
      heap.step();
      if (document) this.#add(slot, document);
    });
  }

  /** Follows a change to a slot. */
  refile(slot: number, before: Doc | undefined, after: Doc | undefined): void {
    if (before && after && this.sameKeys(before, after)) return;
    if (before) this.#remove(slot, before);
    if (after) this.#add(slot, after);
  }

  /** A quick test by identity, since versions share what did not change. It may be false for keys that are equal. */
  sameKeys(before: Doc, after: Doc): boolean {
    return this.paths.every((keys) => sharesPath(before, after, keys));
  }

  bucketAt(key: IndexKey): Bucket | undefined {
    return this.#buckets.get(hashOf(key));
  }

  /** Visits the keys in a range, in order, until `stopsAt` says so. */
  scan({ low, high }: KeyRange, direction: 1 | -1, stopsAt: (bucket: Bucket, key: Packed) => boolean): void {
    const order = (this.#order ??= this.#buildOrder());
    const entries = direction === 1 ? order.entries(low, []) : order.entriesReversed(high, []);
    const end = direction === 1 ? high : low;
    for (const [key, bucket] of entries) {
      if (comparePacked(key, end) * direction > 0 || stopsAt(bucket, key)) return;
    }
  }

  filingOf(document: Doc): Filing {
    const reached = this.paths.map((keys) => reach(document, keys) ?? null);
    if (!reached.some(Array.isArray)) return { keys: [[hashOf(reached), reached]], meetsArray: false };
    const columns = this.paths.map((keys) => {
      const values = valuesAt(document, keys).map((value) => value ?? null);
      return values.length === 0 ? [null] : [...new Map(values.map((value) => [hashKey(value), value])).values()];
    });
    const lengths = columns.map((column) => column.length);
    const combinations = lengths.reduce((product, length) => product * length);
    if (combinations > Math.max(MAX_COMBINATIONS, ...lengths)) return { keys: undefined, meetsArray: true };
    return { keys: combine(columns).map((key) => [hashOf(key), key]), meetsArray: true };
  }

  #add(slot: number, document: Doc): void {
    const { keys, meetsArray } = this.filingOf(document);
    if (meetsArray) this.documentsWithArrays++;
    if (!keys) this.unfiled = withSlot(this.unfiled, slot);
    keys?.forEach(([hash, key]) => {
      const bucket = this.#buckets.get(hash);
      this.#store(key, hash, bucket, withSlot(bucket, slot));
    });
  }

  #remove(slot: number, document: Doc): void {
    const { keys, meetsArray } = this.filingOf(document);
    if (meetsArray) this.documentsWithArrays--;
    if (!keys) this.unfiled = withoutSlot(this.unfiled as Bucket, slot);
    keys?.forEach(([hash, key]) => {
      const bucket = this.#buckets.get(hash) as Bucket;
      this.#store(key, hash, bucket, withoutSlot(bucket, slot));
    });
  }

  #store(key: IndexKey, hash: HashKey, before: Bucket | undefined, after: Bucket | undefined): void {
    if (after === undefined) {
      this.#buckets.delete(hash);
      this.#order?.delete(pack(key));
    } else if (after !== before) {
      this.#buckets.set(hash, after);
      this.#order?.set(pack(key), after);
    }
  }

  #buildOrder(): BTree<Packed, Bucket> {
    const order = new BTree<Packed, Bucket>(undefined, comparePacked);
    // A number, or a string that is not encoded, is its own hash. Any other key must be read from a document.
    const isKey = (hash: HashKey): hash is number | string => needsNoArray(hash) && !String(hash).startsWith('\0');
    let othersLeft = 0;
    this.#buckets.forEach((bucket, hash) => (isKey(hash) ? order.set(hash, bucket) : othersLeft++));
    for (let slot = 0; othersLeft > 0 && slot < this.#rows.length; slot++) {
      const document = this.#rows[slot];
      for (const [hash, key] of (document && this.filingOf(document).keys) ?? []) {
        if (!isKey(hash) && order.set(pack(key), this.#buckets.get(hash) as Bucket)) othersLeft--;
      }
    }
    return order;
  }
}

/** Every way to take one value from each column. */
export function combine(columns: readonly Value[][]): IndexKey[] {
  if (columns.every((column) => column.length === 1)) return [columns.map((column) => column[0])];
  let keys: IndexKey[] = [[]];
  for (const column of columns) keys = keys.flatMap((key) => column.map((value) => [...key, value]));
  return keys;
}

function hashOf(key: IndexKey): HashKey {
  return hashKey(key.length === 1 ? key[0] : key);
}

/** The value at a path, or the first array on the way there. */
function reach(document: Doc, keys: readonly string[]): Value | undefined {
  let value: Value | undefined = document;
  for (const key of keys) {
    if (Array.isArray(value)) break;
    value = step(value, key);
  }
  return value;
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

import type { Doc, Id } from '../document/value';
import { DocumentIndex, type IndexSpec } from './indexes/document-index';

/** Holes are squeezed out once they outnumber both this and the documents. */
const MIN_HOLES = 1024;

/**
 * The documents of one collection. Each has a slot, and slots count up in insertion order: that is what lets a
 * rollback put a document back in its place, and an index give the same order as a scan.
 */
export class Table {
  /** `undefined` where a document was removed. */
  rows: (Doc | undefined)[] = [];
  /** The highest integer id that it has ever held, so that counted ids are not used twice. */
  highestId = 0;
  indexes: readonly DocumentIndex[] = [];
  /** Those of the indexes that make documents expire. */
  expiring: readonly DocumentIndex[] = [];
  #slots = new Map<Id, number>();
  #idIndex: DocumentIndex | undefined;

  get size(): number {
    return this.#slots.size;
  }

  /** For ranges and sorts on `_id`, built when the first one comes. Equality needs only the map of slots. */
  get idIndex(): DocumentIndex {
    return (this.#idIndex ??= new DocumentIndex({ paths: ['_id'], unique: true }, this.rows));
  }

  indexOn(paths: readonly string[]): DocumentIndex | undefined {
    return this.indexes.find(
      ({ spec }) => spec.paths.length === paths.length && spec.paths.every((path, i) => path === paths[i]),
    );
  }

  /** Builds an index, in place of any on the same paths. */
  addIndex(spec: IndexSpec): void {
    const old = this.indexOn(spec.paths);
    const index = new DocumentIndex(spec, this.rows);
    this.setIndexes(old ? this.indexes.map((each) => (each === old ? index : each)) : [...this.indexes, index]);
  }

  /** The indexes must be up to date with the rows. */
  setIndexes(indexes: readonly DocumentIndex[]): void {
    this.indexes = indexes;
    this.expiring = indexes.filter(({ spec }) => spec.expireAfterMs !== undefined);
  }

  slotOf(id: Id): number | undefined {
    return this.#slots.get(id);
  }

  get(id: Id): Doc | undefined {
    const slot = this.#slots.get(id);
    return slot === undefined ? undefined : this.rows[slot];
  }

  documents(): Doc[] {
    return this.rows.filter((row) => row !== undefined);
  }

  /** Fills, changes or empties a slot. Every change goes through here, and so does undoing one. */
  place(slot: number, document: Doc | undefined): void {
    const before = slot < this.rows.length ? this.rows[slot] : undefined;
    if (!before && document) this.#slots.set(document._id, slot);
    else if (before && !document) this.#slots.delete(before._id);
    this.rows[slot] = document;
    for (const index of this.indexes) index.refile(slot, before, document);
    this.#idIndex?.refile(slot, before, document);
  }

  /** Renumbers the slots when most are empty. Only between transactions, since undoing relies on the numbers. */
  tidy(): void {
    if (this.rows.length - this.size <= Math.max(MIN_HOLES, this.size)) return;
    const documents = this.documents();
    this.rows = documents;
    this.#slots = new Map();
    documents.forEach((document, slot) => this.#slots.set(document._id, slot));
    this.#idIndex = undefined;
    this.setIndexes(this.indexes.map(({ spec }) => new DocumentIndex(spec, documents)));
  }
}

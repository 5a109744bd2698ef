import type { Edit } from '../document/diff';
import type { Doc, Id } from '../document/value';
import { DocumentIndex, type IndexSpec, type IndexUse } from './indexes/document-index';

/** Holes are squeezed out once they outnumber both this and the documents. */
const MIN_HOLES = 1024;
/** A shorter run of holes is quicker to walk than to remember. */
const MIN_RUN = 32;

/**
 * The documents of one collection. Each has a slot, and slots count up in insertion order: that is what lets a
 * rollback put a document back in its place, and an index give the same order as a scan.
 */
export class Table {
  /** `undefined` where a document was removed. */
  rows: (Doc | undefined)[] = [];
  /** The highest integer id that it has ever held, so that counted ids are not used twice. */
  highestId = 0;
  /** Counts the writes to its documents, so that a running call can tell that there was one. */
  version = 0;
  indexes: readonly DocumentIndex[] = [];
  /** Those of the indexes that make documents expire. */
  expiring: readonly DocumentIndex[] = [];
  #slots = new Map<Id, number>();
  #idIndex: DocumentIndex | undefined;
  /** From the first slot of a long run of holes to the slot after it. */
  #runs: Map<number, number> | undefined;

  get size(): number {
    return this.#slots.size;
  }

  /** For ranges and sorts on `_id`, built when the first one comes. Equality needs only the map of slots. */
  get idIndex(): DocumentIndex {
    this.#idIndex ??= new DocumentIndex({ paths: ['_id'], unique: true }, this.rows, 'ordered');
    return this.#idIndex;
  }

  indexOn(paths: readonly string[]): DocumentIndex | undefined {
    return this.indexes.find(
      ({ spec }) => spec.paths.length === paths.length && spec.paths.every((path, i) => path === paths[i]),
    );
  }

  /** Builds an index, in place of any on the same paths. */
  addIndex(spec: IndexSpec, use?: IndexUse): void {
    const old = this.indexOn(spec.paths);
    const index = new DocumentIndex(spec, this.rows, use);
    this.setIndexes(old ? this.indexes.map((each) => (each === old ? index : each)) : [...this.indexes, index]);
  }

  /** The indexes must be up to date with the rows. */
  setIndexes(indexes: readonly DocumentIndex[]): void {
    this.indexes = indexes;
    this.expiring = indexes.filter(({ spec }) => spec.expireAfterMs !== undefined);
  }

  buildSlice(): boolean {
    return false;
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

  /** The first slot after this empty one that is not empty. A queue that is drained from the front asks again and again. */
  endOfHoles(slot: number): number {
    const { rows } = this;
    let end = slot;
    do end = this.#runs?.get(end) ?? end + 1;
    while (end < rows.length && rows[end] === undefined);
    if (end - slot >= MIN_RUN) {
      this.#runs ??= new Map();
      this.#runs.set(slot, end);
    }
    return end;
  }

  /** Fills, changes or empties a slot. Undoing a change goes through here too. */
  place(slot: number, document: Doc | undefined): void {
    const before = slot < this.rows.length ? this.rows[slot] : undefined;
    if (!before && document) this.#slots.set(document._id, slot);
    else if (before && !document) this.#slots.delete(before._id);
    if (!before && slot < this.rows.length) this.#runs = undefined;
    this.rows[slot] = document;
    this.version++;
    for (const index of this.indexes) refile(index, slot, before, document);
    if (this.#idIndex && !(before && document)) refile(this.#idIndex, slot, before, document);
  }

  /** Like `place`, for a next version that `edit` may make out of the stored one, after which that one is gone. */
  editInPlace(slot: number, edits: readonly Edit[], edit: (document: Doc) => Doc): void {
    const before = this.rows[slot] as Doc;
    const touched = this.indexes.filter((index) => index.isTouchedBy(edits));
    for (const index of touched) index.remove(slot, before);
    const after = edit(before);
    this.rows[slot] = after;
    this.version++;
    for (const index of touched) index.add(slot, after);
  }

  /** Renumbers the slots when most are empty. Only between transactions, since undoing relies on the numbers. */
  tidy(): void {
    if (this.rows.length - this.size <= Math.max(MIN_HOLES, this.size)) return;
    const documents = this.documents();
    this.rows = documents;
    this.#slots = new Map();
    documents.forEach((document, slot) => this.#slots.set(document._id, slot));
    this.version++;
    this.#idIndex = undefined;
    this.#runs = undefined;
    this.setIndexes(this.indexes.map(({ spec, use }) => new DocumentIndex(spec, documents, use)));
  }
}

function refile(index: DocumentIndex, slot: number, before: Doc | undefined, after: Doc | undefined): void {
  if (before && after && index.sameKeys(before, after)) return;
  if (before) index.remove(slot, before);
  if (after) index.add(slot, after);
}

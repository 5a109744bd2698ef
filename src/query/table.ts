import type { Doc, Id } from '../document/value';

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
  #slots = new Map<Id, number>();

  get size(): number {
    return this.#slots.size;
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
  }

  /** Renumbers the slots when most are empty. Only between transactions, since undoing relies on the numbers. */
  tidy(): void {
    if (this.rows.length - this.size <= Math.max(MIN_HOLES, this.size)) return;
    const documents = this.documents();
    this.rows = documents;
    this.#slots = new Map();
    documents.forEach((document, slot) => this.#slots.set(document._id, slot));
  }
}

import { applyEdits } from '../document/apply-edits';
import type { Edit } from '../document/diff';
import type { Doc, Id } from '../document/value';
import { DocumentIndex, type IndexSpec, type IndexUse } from './indexes/document-index';
import { SlotMap } from './slot-map';

/** Holes are squeezed out once they outnumber both this and the documents. */
const MIN_HOLES = 1024;
/** A shorter run of holes is quicker to walk than to remember. */
const MIN_RUN = 32;
/** Each removal pays for this much squeezing, where passing a slot costs 1. */
const WORK_PER_REMOVAL = 64;
const WORK_PER_MOVE = 16;

/**
 * The documents of one collection. Each has a slot, and slots count up in insertion order: that is what lets a
 * rollback put a document back in its place, and an index give the same order as a scan.
 */
export class Table {
  /** `undefined` where a document was removed. */
  readonly rows: (Doc | undefined)[] = [];
  /** The highest integer id that it has ever held, so that counted ids are not used twice. */
  highestId = 0;
  /** Counts the writes to its documents, so that a running call can tell that there was one. */
  version = 0;
  indexes: readonly DocumentIndex[] = [];
  /** Those of the indexes that make documents expire. */
  expiring: readonly DocumentIndex[] = [];
  readonly #slots = new SlotMap();
  #idIndex: DocumentIndex | undefined;
  /** From the first slot of a long run of holes to the slot after it. */
  #runs: Map<number, number> | undefined;
  /** While holes are being squeezed out: the empty slots between the documents that have moved and the rest. */
  #gap: { start: number; end: number } | undefined;
  /** How many documents have been removed since `tidy` last ran. */
  #removals = 0;
  /** How many running calls need the slots to keep their numbers. */
  #readers = 0;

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

  /** Adds an index, in place of any on the same paths. It is built at its first use, or by `buildSlice`. */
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
    const gap = this.#gap;
    if (!gap || slot >= gap.end) return this.#endOfRun(slot, this.rows.length);
    // The gap is about to be filled, so no run that is remembered may reach into it.
    const end = slot < gap.start ? this.#endOfRun(slot, gap.start) : slot;
    if (end < gap.start) return end;
    return this.rows[gap.end] ? gap.end : this.#endOfRun(gap.end, this.rows.length);
  }

  #endOfRun(slot: number, limit: number): number {
    let end = slot;
    do end = this.#runs?.get(end) ?? end + 1;
    while (end < limit && this.rows[end] === undefined);
    if (end - slot >= MIN_RUN) {
      this.#runs ??= new Map();
      this.#runs.set(slot, end);
    }
    return end;
  }

  /** Fills, changes or empties a slot. Undoing a change goes through here too. */
  place(slot: number, document: Doc | undefined): void {
    const before = slot < this.rows.length ? this.rows[slot] : undefined;
    if (!before && document) {
      this.#slots.set(document._id, slot);
      if (slot < this.rows.length) this.#runs = undefined;
    } else if (before && !document) {
      this.#slots.delete(before._id);
      this.#removals++;
    }
    this.#write(slot, before, document);
  }

  /** Like `place`, for a next version that `edit` may make out of the stored one, after which that one is gone. */
  editInPlace(slot: number, edits: readonly Edit[], edit: (document: Doc) => Doc): void {
    const before = this.rows[slot] as Doc;
    const touched = this.indexes.filter((index) => index.isTouchedBy(edits));
    // An index needs both versions of an array to tell which few of its keys have changed.
    if (touched.some((index) => index.holdsItemsOf(slot, before)))
      return this.#write(slot, before, applyEdits(before, edits) as Doc);
    for (const index of touched) index.update(slot, before, undefined);
    const after = edit(before);
    this.rows[slot] = after;
    this.version++;
    for (const index of touched) index.update(slot, undefined, after);
  }

  /** Does about 2 ms of building the indexes that have not been used yet. Returns whether there is more to do. */
  buildSlice(): boolean {
    this.indexes.find((index) => !index.isBuilt)?.buildSlice();
    return this.indexes.some((index) => !index.isBuilt);
  }

  /** Runs something that goes through the slots while a user's function may write. No document moves meanwhile. */
  keepingSlots<T>(action: () => T): T {
    this.#readers++;
    try {
      return action();
    } finally {
      this.#readers--;
    }
  }

  /**
   * Once most slots are empty, moves the documents down over the holes, in order, and a few for each removal, so that
   * no call pays for all. Only between transactions, since undoing relies on the numbers.
   */
  tidy(): void {
    if (this.#readers > 0) return;
    const { rows } = this;
    let work = this.#removals * WORK_PER_REMOVAL;
    this.#removals = 0;
    if (!this.#gap && rows.length - this.size <= Math.max(MIN_HOLES, this.size)) return;
    this.#gap ??= { start: 0, end: 0 };
    const gap = this.#gap;
    for (; work > 0 && gap.end < rows.length; work--, gap.end++) {
      const document = rows[gap.end];
      if (!document) continue;
      this.#runs?.delete(gap.start);
      if (gap.start < gap.end) {
        this.#write(gap.end, document, undefined);
        this.#write(gap.start, undefined, document);
        this.#slots.set(document._id, gap.start);
        work -= WORK_PER_MOVE;
      }
      gap.start++;
    }
    if (gap.end < rows.length) return;
    rows.length = gap.start;
    this.#gap = undefined;
    this.#runs = undefined;
  }

  #write(slot: number, before: Doc | undefined, after: Doc | undefined): void {
    this.rows[slot] = after;
    this.version++;
    for (const index of this.indexes) index.update(slot, before, after);
    if (!(before && after)) this.#idIndex?.update(slot, before, after);
  }
}

// A table whose documents are parsed when they are first needed, with the journal's operations waiting behind them.
import { OWNS_ALL, type Owned } from '../../document/apply-edits';
import type { Doc } from '../../document/value';
import { messageOf, type DaybookError } from '../../errors';
import { Table } from '../../query/table';
import type { UnparsedBlock } from '../../storage/format/block';
import type { DocumentOperation } from '../../storage/format/operation';

/** About as much work as parsing a block. */
const OPERATIONS_PER_SLICE = 256;

/** A table's content at one moment: these documents, and then those in the blocks. */
export interface Content {
  /** `undefined` marks the place of a removed document. */
  rows: readonly (Doc | undefined)[];
  blocks: readonly UnparsedBlock[];
  highestId: number;
}

type Apply = (table: Table, operation: DocumentOperation, owned: Owned) => void;

/** What is still to be loaded. All the blocks come first. */
interface Waiting {
  blocks: UnparsedBlock[];
  /** Operations, and between them the moments at which a snapshot wants the content. */
  later: (DocumentOperation | (() => void))[];
  /** How many of those are done. */
  done: number;
  /** The objects and arrays that no snapshot holds, which an operation may edit in place. */
  owned: Owned;
  /** The first block, which knows the file to blame for an operation that does not fit. */
  source: UnparsedBlock;
  failure?: DaybookError;
}

export class LazyTable {
  /** It has all its indexes' definitions, but only the documents loaded so far. */
  readonly partial = new Table();
  /** Whether it has been used, or loaded in the background. Until then the expiry sweep leaves it alone. */
  isAwake = false;
  readonly #apply: Apply;
  #waiting: Waiting | undefined;

  constructor(apply: Apply) {
    this.#apply = apply;
  }

  get isLoaded(): boolean {
    return this.#waiting === undefined;
  }

  /** How many documents it has, expired or not. It is loaded only if there are operations to apply. */
  get size(): number {
    if (this.#waiting?.later.length || this.#waiting?.failure) this.load();
    return (this.#waiting?.blocks ?? []).reduce((sum, block) => sum + block.count, this.partial.size);
  }

  get unparsedBytes(): number {
    return (this.#waiting?.blocks ?? []).reduce((sum, block) => sum + block.bytes.length, 0);
  }

  /** A guess at the bytes of a document that is not loaded. */
  get typicalBytes(): number {
    const block = this.#waiting?.source;
    return block ? block.bytes.length / Math.max(block.count, 1) : 0;
  }

  keep(block: UnparsedBlock): void {
    if (this.#waiting?.later.length) this.load();
    this.#waiting ??= { blocks: [], later: [], done: 0, owned: OWNS_ALL, source: block };
    this.#waiting.blocks.push(block);
  }

  /** Has the operation wait for the documents, unless they are loaded. Returns whether it waits. */
  defer(operation: DocumentOperation): boolean {
    this.#waiting?.later.push(operation);
    return !this.isLoaded;
  }

  /** Throws `CORRUPT`, then and ever after, if what was kept makes no sense. */
  load(): Table {
    while (this.#waiting) this.loadSlice();
    return this.partial;
  }

  loadSlice(): void {
    const waiting = this.#waiting;
    if (!waiting) return;
    if (waiting.failure) throw waiting.failure;
    const block = waiting.blocks.shift();
    try {
      if (block)
        for (const document of block.parse()) this.#apply(this.partial, ['put', block.collection, document], OWNS_ALL);
      else this.#applySome(waiting);
    } catch (error) {
      waiting.failure = block
        ? block.corrupt(`cannot be loaded: ${messageOf(error)}`, error)
        : waiting.source.corrupt(`begins a collection that a later commit does not fit: ${messageOf(error)}`, error);
      throw waiting.failure;
    }
    if (waiting.blocks.length === 0 && waiting.done === waiting.later.length) this.#waiting = undefined;
  }

  /**
   * The content as it is now, whatever is written later. Blocks can be handed on as they are only while no operation
   * waits for them. Otherwise the generator loads the table up to this moment, a slice at a time.
   */
  capture(): Generator<undefined, Content> {
    const waiting = this.#waiting;
    let content: Content | undefined;
    const take = (): void => {
      // Cheap, because a document that a snapshot holds is never changed: only the list is copied.
      content = {
        rows: this.partial.rows.slice(),
        blocks: waiting?.blocks.slice() ?? [],
        highestId: this.partial.highestId,
      };
      if (waiting) waiting.owned = new Set();
    };
    if (waiting?.later.length || waiting?.failure) waiting.later.push(take);
    else take();
    return this.#loadUntil(() => content);
  }

  *#loadUntil(result: () => Content | undefined): Generator<undefined, Content> {
    for (;;) {
      const content = result();
      if (content) return content;
      this.loadSlice();
      yield;
    }
  }

  #applySome(waiting: Waiting): void {
    const end = Math.min(waiting.done + OPERATIONS_PER_SLICE, waiting.later.length);
    for (; waiting.done < end; waiting.done++) {
      const step = waiting.later[waiting.done];
      if (typeof step === 'function') step();
      else this.#apply(this.partial, step, waiting.owned);
    }
  }
}

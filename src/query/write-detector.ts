import type { Doc } from '../document/value';
import type { CompiledFilter } from './filter/filter';
import type { Table } from './table';

/** A collection as it is at each moment. Its table is another after a drop, a rename or a reload. */
export interface LiveTable {
  table(): Table;
  /** The present version of a document, unless it is gone or has expired. */
  latest(document: Doc): Doc | undefined;
  readonly now: () => number;
}

/** Notices that a user's function wrote to a collection under a running call. Until then, nothing is looked up twice. */
export class WriteDetector {
  readonly #live: LiveTable;
  #table: Table;
  #version: number;
  #hasFired = false;

  constructor(live: LiveTable) {
    this.#live = live;
    this.#table = live.table();
    this.#version = this.#table.version;
  }

  get hasFired(): boolean {
    this.#hasFired ||= this.#table.version !== this.#version || this.#live.table() !== this.#table;
    return this.#hasFired;
  }

  latest(document: Doc): Doc | undefined {
    return this.hasFired ? this.#live.latest(document) : document;
  }

  /** Takes a document that has matched. */
  stillMatching(document: Doc, filter: CompiledFilter): Doc | undefined {
    return this.hasFired ? stillMatching(this.#live, document, filter) : document;
  }

  /** An iterator calls this before it yields, and `resume` after: what its consumer writes in between is not noticed. */
  pause(): void {
    this.#hasFired = this.hasFired;
  }

  resume(): void {
    this.#table = this.#live.table();
    this.#version = this.#table.version;
  }
}

/**
 * The present version of a document that has matched, if it matches too. What a predicate writes to the very document
 * that it accepts is not tested again, or there would be no end.
 */
export function stillMatching(live: LiveTable, document: Doc, filter: CompiledFilter): Doc | undefined {
  const latest = live.latest(document);
  if (latest === document) return document;
  return latest && filter.matches(latest) ? live.latest(latest) : undefined;
}

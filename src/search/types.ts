import type { Filter } from '../index';

export interface SearchIndexOptions {
  /** The paths to search, or `{ path: boost }`. Every string and number below a path counts. */
  fields: readonly string[] | Readonly<Record<string, number>>;
}

export interface SearchOptions<T extends object> {
  /** Also match words that begin with a word of the text. Default false. */
  prefix?: boolean;
  /** Forgive one typo in a word of four letters or more, and two from eight. Default false. */
  fuzzy?: boolean;
  /** Whether a document needs all of the words (the default), or any. */
  match?: 'all' | 'any';
  /** As for `find`. It applies before `limit`. */
  filter?: Filter<T>;
  /** By default, every hit. */
  limit?: number;
}

export interface SearchHit<R> {
  document: R;
  /** Higher is better. It compares only with the other scores of the same search. */
  score: number;
}

/** A full-text index in memory, which follows its collection. */
export interface SearchIndex<T extends object, R> {
  /**
   * Returns the hits, best first, and in insertion order among ties.
   * Throws `INVALID_ARGUMENT`, `INVALID_QUERY`, `CLOSED`, or `LIMIT_EXCEEDED` for a text over 1,024 characters.
   */
  search(text: string, options?: SearchOptions<T>): SearchHit<R>[];
  /** Stops following the collection and frees the memory. Calling it again is fine; closing the store needs no call. */
  close(): void;
}

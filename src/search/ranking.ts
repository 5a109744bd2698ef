import type MiniSearch from 'minisearch';
import { loadPeers, rethrow, type Peer } from '../addon/peer';
import type { Id } from '../index';
import { wordsOf } from './words';

const MINISEARCH: Peer<typeof MiniSearch> = {
  name: 'minisearch',
  major: 7,
  load() {
    try {
      return require('minisearch') as typeof MiniSearch;
    } catch (error) {
      return rethrow(error);
    }
  },
  fits: (Index) => typeof Index === 'function' && 'vacuum' in Index.prototype,
};

interface RankedTexts {
  id: Id;
  texts: readonly string[];
}

/** Scores texts by id. MiniSearch knows a field only by its position, so no field's name can clash with its own. */
export class Ranking {
  readonly #index: MiniSearch<RankedTexts>;
  /** Removing by the old text is exact and immediate; `discard` would skew scores and start timers to clean up. */
  readonly #texts = new Map<Id, readonly string[]>();

  constructor(boosts: readonly number[]) {
    const [Index] = loadPeers('daybookdb/search', MINISEARCH);
    this.#index = new Index<RankedTexts>({
      fields: Object.keys(boosts),
      extractField: ({ id, texts }, field) => (field === 'id' ? id : texts[Number(field)]),
      tokenize: wordsOf,
      processTerm: (word) => word,
      autoVacuum: false,
      searchOptions: { boost: Object.fromEntries(boosts.entries()), tokenize: (text) => [...new Set(wordsOf(text))] },
    });
  }

  /** Whether these are the texts that the id is ranked by. */
  holds(id: Id, texts: readonly string[] | undefined): boolean {
    return this.#texts.get(id)?.every((text, i) => text === texts?.[i]) ?? false;
  }

  /** `undefined` removes the id. */
  set(id: Id, texts: readonly string[] | undefined): void {
    if (this.holds(id, texts)) return;
    const old = this.#texts.get(id);
    if (old) this.#index.remove({ id, texts: old });
    this.#texts.delete(id);
    if (!texts) return;
    this.#index.add({ id, texts });
    this.#texts.set(id, texts);
  }

  scores(text: string, prefix: boolean, fuzzy: boolean, match: 'all' | 'any'): Map<Id, number> {
    const results = this.#index.search(text, {
      prefix,
      fuzzy: fuzzy && typosAllowed,
      combineWith: match === 'all' ? 'AND' : 'OR',
    });
    return new Map(results.map(({ id, score }) => [id as Id, score]));
  }
}

/** One typo turns a short word into too many others. */
function typosAllowed({ length }: string): number {
  return length < 4 ? 0 : length < 8 ? 1 : 2;
}

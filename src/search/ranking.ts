import type MiniSearch from 'minisearch';
import type { Query } from 'minisearch';
import { loadPeers, rethrow, type Peer } from '../addon/peer';
import type { Id } from '../index';
import { compoundsOf, fold, hasPhrase, isDictionaryWord, partsOf, phrasesOf, wordsOf } from './words';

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
  /** Folded. Removing by the old text is exact and immediate; `discard` would skew scores and start timers to clean up. */
  readonly #texts = new Map<Id, readonly string[]>();

  constructor(boosts: readonly number[]) {
    const [Index] = loadPeers('daybookdb/search', MINISEARCH);
    this.#index = new Index<RankedTexts>({
      fields: Object.keys(boosts),
      extractField: ({ id, texts }, field) => (field === 'id' ? id : texts[Number(field)]),
      tokenize: wordsOf,
      processTerm: (word) => word,
      autoVacuum: false,
      searchOptions: { boost: Object.fromEntries(boosts.entries()), tokenize: (word) => [word] },
    });
  }

  /** What the id is ranked by. It is the same array for as long as the texts stay the same. */
  textsOf(id: Id): readonly string[] | undefined {
    return this.#texts.get(id);
  }

  /** `undefined` removes the id. */
  set(id: Id, given: readonly string[] | undefined): void {
    const texts = given?.map(fold);
    const old = this.#texts.get(id);
    if (old?.every((text, i) => text === texts?.[i])) return;
    if (old) this.#index.remove({ id, texts: old });
    this.#texts.delete(id);
    if (!texts) return;
    this.#index.add({ id, texts });
    this.#texts.set(id, texts);
  }

  /** A text that has more of the search just as it was typed scores above every one that has less. */
  scores(text: string, prefix: boolean, fuzzy: boolean, match: 'all' | 'any'): Map<Id, number> {
    const search = fold(text);
    const query = queryOf(search, match === 'all' ? 'AND' : 'OR');
    const results = this.#index.search(query, { prefix: prefix || isDictionaryWord, fuzzy: fuzzy && typosAllowed });
    const phrases = phrasesOf(search);
    const exact = results.map(({ id }) => this.#countPhrases(id as Id, phrases));
    const fewest = exact.reduce((a, b) => Math.min(a, b), Infinity);
    const best = results.at(0)?.score ?? 0;
    return new Map(results.map(({ id, score }, i) => [id as Id, score + best * (exact[i] - fewest)]));
  }

  #countPhrases(id: Id, phrases: string[]): number {
    const texts = this.#texts.get(id) ?? [];
    return phrases.filter((phrase) => texts.some((text) => hasPhrase(text, phrase))).length;
  }
}

/** `wi-fi` asks for `wi` and `fi`, or else for `wifi`. */
function queryOf(search: string, combineWith: 'AND' | 'OR'): Query {
  const queries = [...new Set(compoundsOf(search))].map((compound): Query => {
    const parts = partsOf(compound);
    if (parts.length === 1) return compound;
    return { combineWith: 'OR', queries: [{ combineWith, queries: parts }, parts.join('')] };
  });
  return { combineWith, queries };
}

/** One typo turns a short word into too many others. */
function typosAllowed({ length }: string): number {
  return length < 4 ? 0 : length < 8 ? 1 : 2;
}

import { performance } from 'node:perf_hooks';
import { checkAddonOptions } from '../addon/options';
import { pause } from '../addon/pause';
import { checkArgument, is, rule, type Rule } from '../arguments/checks';
import { isRecord, type PlainFields } from '../document/value';
import { DaybookError, type Collection, type Filter, type Id } from '../index';
import { Ranking } from './ranking';
import type { SearchHit, SearchOptions } from './types';
import { textOf } from './words';

/** Matching a word with typos takes memory by the square of its length. */
const MAX_TEXT_LENGTH = 1024;
const SLICE_MS = 10;
const OPTIONS: Record<string, Rule> = {
  prefix: is.boolean,
  fuzzy: is.boolean,
  match: is.oneOf('all', 'any'),
  filter: rule('a filter', (value) => typeof value === 'function' || isRecord(value)),
  limit: rule(
    'a whole number, 0 or more',
    (value) => value === Infinity || (Number.isInteger(value) && Number(value) >= 0),
  ),
};

/** Keeps a ranking in step with a collection, which decides what exists. */
export class LiveIndex {
  readonly #collection: Collection;
  /** `select` resolves the paths as the store does, and skips `hydrate`. */
  readonly #select: Record<string, string>;
  readonly #stopObserving: () => void;
  #ranking: Ranking | undefined;
  /** The documents that have changed since they were ranked. They are read between turns, or by the next search. */
  readonly #changed = new Set<Id>();
  #isCatchingUp = false;

  constructor(collection: Collection, boosts: ReadonlyMap<string, number>) {
    this.#collection = collection;
    this.#select = Object.fromEntries([...boosts.keys()].entries());
    this.#ranking = new Ranking([...boosts.values()]);
    this.#stopObserving = collection.observe((id) => {
      this.#changed.add(id);
      // A store that cannot be read fails the next search, which is where a caller can see it.
      if (!this.#isCatchingUp) this.#catchUp().catch(() => undefined);
    });
  }

  async fill(): Promise<void> {
    for (const id of this.#collection.ids()) this.#changed.add(id);
    await this.#catchUp();
  }

  search(text: string, options: SearchOptions<PlainFields> = {}): SearchHit<unknown>[] {
    const ranking = this.#ranking;
    if (!ranking) throw new DaybookError('CLOSED', 'The search index is closed. Create another to search.');
    checkArgument('text', text, is.string);
    checkAddonOptions('search', options, OPTIONS);
    if (text.length > MAX_TEXT_LENGTH) {
      const message = `A search may have ${MAX_TEXT_LENGTH} characters, and this has ${text.length}. Shorten it.`;
      throw new DaybookError('LIMIT_EXCEEDED', message);
    }
    // Any read takes in other processes' commits.
    this.#collection.has(0);
    for (const id of [...this.#changed]) this.#refresh(id);
    return this.#hits(ranking, text, options);
  }

  close(): void {
    this.#stopObserving();
    this.#changed.clear();
    this.#ranking = undefined;
  }

  #hits(ranking: Ranking, text: string, options: SearchOptions<PlainFields>): SearchHit<unknown>[] {
    const { prefix = false, fuzzy = false, match = 'all', filter, limit = Infinity } = options;
    const scores = ranking.scores(text, prefix, fuzzy, match);
    const ranked = this.#visible(scores, filter)
      .map((id) => ({ id, score: scores.get(id) ?? 0, texts: ranking.textsOf(id) }))
      .sort((a, b) => b.score - a.score);
    const hits: SearchHit<unknown>[] = [];
    for (const { id, score, texts } of ranked) {
      if (hits.length >= limit) break;
      const document = this.#collection.get(id);
      // A callback or another process may have reworded it since it was ranked.
      if (this.#changed.has(id)) this.#refresh(id);
      if (document !== undefined && ranking.textsOf(id) === texts) hits.push({ document, score });
    }
    return hits;
  }

  /** The scored ids that have not expired and that pass the filter, in insertion order. */
  #visible(scores: ReadonlyMap<Id, number>, filter: SearchOptions<PlainFields>['filter'] = {}): Id[] {
    const both =
      typeof filter === 'function'
        ? (document: PlainFields & { _id: Id }): unknown => scores.has(document._id) && filter(document)
        : { $and: [{ _id: { $in: [...scores.keys()] } }, filter] };
    return this.#collection.find(both as Filter, { select: [] }).map(({ _id }) => _id);
  }

  /** Ranks the changed documents, without holding up the event loop or the write that changed them. */
  async #catchUp(): Promise<void> {
    this.#isCatchingUp = true;
    try {
      await pause();
      let pauseAt = performance.now() + SLICE_MS;
      for (const id of this.#changed) {
        this.#refresh(id);
        if (performance.now() < pauseAt) continue;
        await pause();
        pauseAt = performance.now() + SLICE_MS;
      }
    } finally {
      this.#isCatchingUp = false;
    }
  }

  #refresh(id: Id): void {
    const values: PlainFields | undefined = this.#collection.get(id, { select: this.#select });
    this.#changed.delete(id);
    this.#ranking?.set(id, values && Object.keys(this.#select).map((alias) => textOf(values[alias])));
  }
}

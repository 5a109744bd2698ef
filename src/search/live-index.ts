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
  readonly #unwatch: () => void;
  #ranking: Ranking | undefined;
  /** For each search under way, the documents that another process has reworded or removed since it ranked them. */
  readonly #outdated = new Set<Set<Id>>();

  constructor(collection: Collection, boosts: ReadonlyMap<string, number>) {
    this.#collection = collection;
    this.#select = Object.fromEntries([...boosts.keys()].entries());
    this.#ranking = new Ranking([...boosts.values()]);
    this.#unwatch = collection.watch(({ id }) => this.#refresh(id));
  }

  /** Pauses before it reads anything, so that a transaction around the call has ended by then. */
  async fill(): Promise<void> {
    await pause();
    let pauseAt = performance.now() + SLICE_MS;
    for (const id of this.#collection.ids()) {
      this.#refresh(id);
      if (performance.now() < pauseAt) continue;
      await pause();
      pauseAt = performance.now() + SLICE_MS;
    }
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
    // Any read takes in other processes' commits, and so brings the ranking up to date.
    this.#collection.has(0);
    const outdated = new Set<Id>();
    this.#outdated.add(outdated);
    try {
      return this.#hits(ranking, text, options, outdated);
    } finally {
      this.#outdated.delete(outdated);
    }
  }

  close(): void {
    this.#unwatch();
    this.#ranking = undefined;
  }

  #hits(ranking: Ranking, text: string, options: SearchOptions<PlainFields>, outdated: Set<Id>): SearchHit<unknown>[] {
    const { prefix = false, fuzzy = false, match = 'all', filter, limit = Infinity } = options;
    const scores = ranking.scores(text, prefix, fuzzy, match);
    const ranked = this.#visible(scores, filter)
      .map((id) => ({ id, score: scores.get(id) ?? 0 }))
      .sort((a, b) => b.score - a.score);
    const hits: SearchHit<unknown>[] = [];
    for (const { id, score } of ranked) {
      if (hits.length >= limit) break;
      // Inside a transaction, a document may no longer say what it was ranked by.
      if (!ranking.holds(id, this.#textsOf(id))) continue;
      const document = this.#collection.get(id);
      if (!outdated.has(id)) hits.push({ document, score });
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

  #refresh(id: Id): void {
    const texts = this.#textsOf(id);
    for (const outdated of this.#outdated) if (!texts || !this.#ranking?.holds(id, texts)) outdated.add(id);
    this.#ranking?.set(id, texts);
  }

  #textsOf(id: Id): string[] | undefined {
    const values: PlainFields | undefined = this.#collection.get(id, { select: this.#select });
    return values && Object.keys(this.#select).map((alias) => textOf(values[alias]));
  }
}

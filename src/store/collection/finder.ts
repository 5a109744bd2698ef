// Takes the documents that a query chose through the joins, `having`, `skip` and `limit`, and makes the results.
import type { Doc, Id } from '../../document/value';
import type { Query } from '../../query/execute';
import { callsUser } from '../../query/execute-live';
import type { CompiledFilter } from '../../query/filter/filter';
import { joinTo, parseJoins, prepareJoin, type Join } from '../../query/join';
import type { QueryWork } from '../../query/visit';
import { WriteDetector } from '../../query/write-detector';
import type { Engine } from '../engine/engine';
import { parsing } from '../warnings';
import { QueryRunner } from './query-runner';
import { compileResultShaper, type HydrateOf, type Narrowing } from './result-shaper';

/** With `having`, so many documents are joined first. Each further batch is larger by the factor. */
const FIRST_BATCH = 64;
const BATCH_GROWTH = 8;

export interface FinderOptions extends Narrowing {
  join?: Record<string, unknown>;
  having?: unknown;
}

/** Documents whose partners were fetched together. */
interface Batch {
  documents: Doc[];
  /** Tells the matches, if the filter has yet to run. */
  accepts?: (document: Doc) => boolean;
  join: (document: Doc) => Doc;
}

/** Serves one call. Predicates and `hydrate` may write, so each document is taken as it is when its turn comes. */
export class Finder {
  readonly #engine: Engine;
  readonly #queries: QueryRunner;
  readonly #query: Query;
  readonly #joins: Join[];
  readonly #having: CompiledFilter | undefined;
  readonly #shape: (row: Doc) => unknown;
  readonly #hydrates: boolean;
  /** One for this collection, then one for each join. */
  #detectors: WriteDetector[] = [];

  constructor(engine: Engine, queries: QueryRunner, query: Query, hydrateOf: HydrateOf, options?: FinderOptions) {
    const { name } = queries;
    const { join, having } = options ?? {};
    this.#engine = engine;
    this.#queries = queries;
    this.#query = query;
    this.#joins = join === undefined ? [] : parsing(engine.logger, name, undefined, () => parseJoins(join));
    this.#having = having === undefined ? undefined : queries.compileHaving(having);
    this.#shape = compileResultShaper(engine, name, hydrateOf, options, this.#joins);
    this.#hydrates = hydrateOf(name) !== undefined;
  }

  all(call: string): unknown[] {
    if (this.#having) return Array.from(this.#rowsHaving(call), this.#shape);
    const { documents } = this.#queries.run(call, this.#query);
    if (this.#joins.length === 0 && !(this.#hydrates && documents.length > 1)) return documents.map(this.#shape);
    this.#startDetecting();
    const batch = this.#batch(documents);
    const results: unknown[] = [];
    for (const document of documents) {
      const row = this.#row(batch, document);
      if (row) results.push(this.#shape(row));
    }
    return results;
  }

  /** Chooses the candidates and their partners at once, and tests and copies each when it is asked for. */
  lazily(): IterableIterator<unknown> {
    const { filter, sorter, skip, limit } = this.#query;
    const isCut = sorter !== undefined && !this.#having;
    const { documents, accepts } = this.#queries.candidates(isCut ? this.#query : { filter, sorter });
    const mayWrite = this.#hydrates || this.#having || this.#joins.length > 0 || callsUser(this.#query);
    if (mayWrite) this.#startDetecting();
    const batches = [{ ...this.#batch(documents), accepts }];
    this.#pause();
    return this.#yielded(isCut ? this.#rows(batches) : this.#rows(batches, skip, limit));
  }

  /** For a call with `having`. */
  explain(): QueryWork {
    const work: QueryWork = { index: null, examined: 0, returned: 0 };
    work.returned = Array.from(this.#rowsHaving('explain', work)).length;
    return work;
  }

  *#yielded(rows: Iterable<Doc>): Generator<unknown> {
    this.#resume();
    for (const row of rows) {
      const result = this.#shape(row);
      this.#pause();
      yield result;
      this.#resume();
    }
  }

  #rowsHaving(call: string, work?: QueryWork): Generator<Doc> {
    this.#startDetecting();
    return this.#rows(this.#growingBatches(call, work), this.#query.skip, this.#query.limit);
  }

  /** Nobody knows how many matches it takes to fill the limit, so this asks for more and more. */
  *#growingBatches(call: string, work: QueryWork | undefined): Generator<Batch> {
    const { filter, sorter, skip = 0, limit = Infinity } = this.#query;
    const seen = new Set<Id>();
    // Asking again would call a predicate twice for the same document.
    let size = callsUser(this.#query) ? Infinity : Math.max(FIRST_BATCH, skip + limit);
    for (; ; size *= BATCH_GROWTH) {
      const { documents, index, examined } = this.#queries.run(call, { filter, sorter, limit: size });
      if (work) Object.assign(work, { index, examined: work.examined + examined });
      yield this.#batch(documents.filter(({ _id }) => !seen.has(_id)));
      if (documents.length < size) return;
      for (const { _id } of documents) seen.add(_id);
    }
  }

  *#rows(batches: Iterable<Batch>, skip = 0, limit = Infinity): Generator<Doc> {
    if (limit === 0) return;
    let matches = 0;
    for (const batch of batches) {
      for (const document of batch.documents) {
        const row = this.#row(batch, document);
        if (!row) continue;
        matches++;
        if (matches > skip) yield row;
        if (matches === skip + limit) return;
      }
    }
  }

  /** The document with its partners, if it is a result. */
  #row({ accepts, join }: Batch, chosen: Doc): Doc | undefined {
    let document = this.#latest(chosen);
    const test = document === chosen ? accepts : this.#query.filter.matches;
    if (document && test) document = test(document) ? this.#latest(document) : undefined;
    if (!document || (this.#joins.length === 0 && !this.#having)) return document;
    // Another version may have other partners.
    const row = document === chosen ? join(document) : this.#batch([document]).join(document);
    return !this.#having || (this.#having.matches(row) && this.#latest(document)) ? row : undefined;
  }

  #batch(documents: Doc[]): Batch {
    const joins = this.#joins;
    if (joins.length === 0) return { documents, join: (document) => document };
    const lookups = joins.map((join, i) =>
      prepareJoin(join, documents, this.#detectors[i + 1], (filter) => {
        return new QueryRunner(this.#engine, join.from).run('join', { filter }).documents;
      }),
    );
    return { documents, join: (document) => joinTo(document, joins, lookups) };
  }

  #latest(document: Doc): Doc | undefined {
    return this.#detectors.length > 0 ? this.#detectors[0].latest(document) : document;
  }

  #startDetecting(): void {
    const joined = this.#joins.map(({ from }) => new QueryRunner(this.#engine, from));
    this.#detectors = [this.#queries, ...joined].map((collection) => new WriteDetector(collection));
  }

  #pause(): void {
    for (const detector of this.#detectors) detector.pause();
  }

  #resume(): void {
    for (const detector of this.#detectors) detector.resume();
  }
}

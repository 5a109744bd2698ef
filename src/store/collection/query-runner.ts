import { checkOptions, is, rule } from '../../arguments/checks';
import { parsePath } from '../../document/path';
import type { Doc, Value } from '../../document/value';
import { compileCollation } from '../../query/collation';
import { distinct } from '../../query/distinct';
import { candidates, count, execute, type Query, type QueryOutcome, type QueryWork } from '../../query/execute';
import { compileFilter, compileOptionalFilter, type CompiledFilter } from '../../query/filter/filter';
import { noticingOperatorsAsData } from '../../query/filter/parse-filter';
import { compileSort } from '../../query/sort';
import { Table } from '../../query/table';
import type { Engine } from '../engine/engine';
import { withLocation } from '../errors';
import { warnOfOperatorsAsData } from '../warnings';
import { refuseIdAsFilter } from './wrong-call';

export const LIMIT = rule('a whole number, 0 or more', (value) => value === Infinity || is.count.accepts(value));
const FIND_OPTIONS = {
  sort: is.anything,
  skip: is.count,
  limit: LIMIT,
  select: is.anything,
  omit: is.anything,
  join: is.object,
  collation: is.object,
};
const EMPTY = new Table();

export interface QueryOptions {
  sort?: unknown;
  skip?: number;
  limit?: number;
  collation?: unknown;
}

/** Finds a collection's stored documents. Call it inside a read or a transaction. */
export class QueryRunner {
  readonly #engine: Engine;
  readonly #name: string;
  readonly #now = (): number => this.#engine.now;

  constructor(engine: Engine, name: string) {
    this.#engine = engine;
    this.#name = name;
  }

  /** For reads, where no filter means all documents. */
  compileFind(call: string, filter: unknown, options?: QueryOptions): Query {
    checkOptions(call, options, FIND_OPTIONS);
    refuseIdAsFilter(call, this.#name, filter);
    return this.#compile(() => withOptions(compileOptionalFilter(filter), options));
  }

  /** For writes, where a missing filter is an error. */
  compileTarget(call: string, filter: unknown, options?: QueryOptions): Query {
    refuseIdAsFilter(call, this.#name, filter);
    return this.#compile(() => withOptions(compileFilter(filter), options));
  }

  run(call: string, query: Query): QueryOutcome {
    const startMs = this.#engine.host.monotonicMs();
    return this.#logged(call, query.filter, startMs, execute(this.#table(), query, this.#now));
  }

  count(filter: CompiledFilter): number {
    const startMs = this.#engine.host.monotonicMs();
    return this.#logged('count', filter, startMs, count(this.#table(), filter, this.#now)).returned;
  }

  distinct(path: string, filter: CompiledFilter): Value[] {
    const startMs = this.#engine.host.monotonicMs();
    return this.#logged('distinct', filter, startMs, distinct(this.#table(), parsePath(path), filter, this.#now))
      .values;
  }

  /** The query's documents as they are now, with the filter run only as each is asked for. `pool` holds them all. */
  lazily(query: Query): { pool: Doc[]; documents: Iterable<Doc> } {
    if (query.sorter) {
      const { documents } = this.run('iterate', query);
      return { pool: documents, documents };
    }
    const startMs = this.#engine.host.monotonicMs();
    const { documents, index, accepts } = candidates(this.#table(), query.filter, this.#engine.now);
    this.#logged('iterate', query.filter, startMs, { index, examined: documents.length, returned: documents.length });
    return { pool: documents, documents: slice(documents, accepts, query.skip ?? 0, query.limit ?? Infinity) };
  }

  #compile(compile: () => Query): Query {
    const listener = warnOfOperatorsAsData(this.#engine.logger, this.#name);
    return withLocation(this.#name, undefined, () => noticingOperatorsAsData(listener, compile));
  }

  #logged<W extends QueryWork>(call: string, { condition }: CompiledFilter, startMs: number, work: W): W {
    this.#engine.logger.query(call, this.#name, condition, work, this.#engine.host.monotonicMs() - startMs);
    return work;
  }

  #table(): Table {
    return this.#engine.state.table(this.#name) ?? EMPTY;
  }
}

function withOptions(filter: CompiledFilter, options: QueryOptions | undefined): Query {
  const sorter = options && compileSort(options.sort, compileCollation(options.collation));
  return { filter, sorter, skip: options?.skip, limit: options?.limit };
}

function* slice(documents: Doc[], accepts: (document: Doc) => boolean, skip: number, limit: number): Generator<Doc> {
  let matches = 0;
  for (const document of documents) {
    if (matches >= skip + limit) return;
    if (accepts(document) && ++matches > skip) yield document;
  }
}

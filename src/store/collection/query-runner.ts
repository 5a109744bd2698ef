import { checkOptions, is, rule } from '../../arguments/checks';
import { parsePath } from '../../document/path';
import type { Doc, Value } from '../../document/value';
import { compileCollation } from '../../query/collation';
import { distinct } from '../../query/distinct';
import { candidates, count, execute, type Query, type QueryOutcome } from '../../query/execute';
import { callsUser, executeLive } from '../../query/execute-live';
import { compileFilter, compileOptionalFilter, ConditionFilter, type CompiledFilter } from '../../query/filter/filter';
import { parseSimpleFilter } from '../../query/filter/parse-filter';
import { compileSort } from '../../query/sort';
import { Table } from '../../query/table';
import type { QueryWork } from '../../query/visit';
import { stillMatching, type LiveTable } from '../../query/write-detector';
import type { Engine } from '../engine/engine';
import { isWasteful, unindexedOf } from '../health/unindexed';
import { parsing } from '../warnings';
import { refuseIdAsFilter } from './wrong-call';

export const LIMIT = rule('a whole number, 0 or more', (value) => value === Infinity || is.count.accepts(value));
const FIND_OPTIONS = {
  sort: is.anything,
  skip: is.count,
  limit: LIMIT,
  select: is.anything,
  omit: is.anything,
  join: is.object,
  having: is.anything,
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
export class QueryRunner implements LiveTable {
  readonly #engine: Engine;
  readonly name: string;
  readonly now = (): number => this.#engine.now;

  constructor(engine: Engine, name: string) {
    this.#engine = engine;
    this.name = name;
  }

  /** For reads, where no filter means all documents. */
  compileFind(call: string, filter: unknown, options?: QueryOptions): Query {
    const simple = options === undefined ? parseSimpleFilter(filter) : undefined;
    if (simple) return withOptions(new ConditionFilter(simple), undefined);
    checkOptions(call, options, FIND_OPTIONS);
    refuseIdAsFilter(call, this.name, filter);
    return this.#compile(() => withOptions(compileOptionalFilter(filter), options));
  }

  /** For writes, where a missing filter is an error. */
  compileTarget(call: string, filter: unknown, options?: QueryOptions): Query {
    refuseIdAsFilter(call, this.name, filter);
    return this.#compile(() => withOptions(compileFilter(filter), options));
  }

  compileHaving(filter: unknown): CompiledFilter {
    return this.#compile(() => ({ filter: compileFilter(filter) })).filter;
  }

  run(call: string, query: Query): QueryOutcome {
    const startMs = this.#engine.host.monotonicMs();
    return this.#logged(call, query, startMs, this.#execute(query));
  }

  /** The matches one by one, each as it is when the loop reaches it, since the loop may write. */
  *each(call: string, query: Query): Generator<Doc> {
    for (const match of this.run(call, query).documents) {
      const document = stillMatching(this, match, query.filter);
      if (document) yield document;
    }
  }

  /** For a query with a limit of one. The logger, which hears of the query, may write too. */
  first(call: string, query: Query): Doc | undefined {
    const match = this.run(call, query).documents.at(0);
    return match && stillMatching(this, match, query.filter);
  }

  count(filter: CompiledFilter): number {
    if (callsUser({ filter })) return this.run('count', { filter }).returned;
    const startMs = this.#engine.host.monotonicMs();
    return this.#logged('count', { filter }, startMs, count(this.table(), filter, this.now)).returned;
  }

  distinct(path: string, filter: CompiledFilter): Value[] {
    const startMs = this.#engine.host.monotonicMs();
    const found = distinct(this.table(), parsePath(path), filter, this.now, () => this.#execute({ filter }));
    return this.#logged('distinct', { filter }, startMs, found).values;
  }

  /** A list that holds the query's documents. Unless it is sorted, `accepts` has yet to tell which they are. */
  candidates(query: Query): { documents: Doc[]; accepts?: (document: Doc) => boolean } {
    if (query.sorter) return this.run('iterate', query);
    const startMs = this.#engine.host.monotonicMs();
    const { documents, index, accepts } = candidates(this.table(), query.filter, this.#engine.now);
    this.#logged('iterate', query, startMs, { index, examined: documents.length, returned: documents.length });
    return { documents, accepts };
  }

  latest({ _id }: Doc): Doc | undefined {
    return this.#engine.get(this.name, _id);
  }

  table(): Table {
    return this.#engine.state.table(this.name) ?? EMPTY;
  }

  #execute(query: Query): QueryOutcome {
    return callsUser(query) ? executeLive(this, query) : execute(this.table(), query, this.now);
  }

  #compile(compile: () => Query): Query {
    return parsing(this.#engine.logger, this.name, undefined, compile);
  }

  #logged<W extends QueryWork>(call: string, query: Query, startMs: number, work: W): W {
    const tookMs = this.#engine.host.monotonicMs() - startMs;
    if (isWasteful(work)) unindexedOf(this.#engine).note(this.name, this.table(), query, work);
    this.#engine.logger.query(call, this.name, query.filter.condition, work, tookMs);
    return work;
  }
}

function withOptions(filter: CompiledFilter, options: QueryOptions | undefined): Query {
  const sorter = options && compileSort(options.sort, compileCollation(options.collation));
  return { filter, sorter, skip: options?.skip, limit: options?.limit };
}

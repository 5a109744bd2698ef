import { checkArgument, checkOptions, is, rule } from '../../arguments/checks';
import { copy } from '../../document/copy';
import type { Doc } from '../../document/value';
import { beginSummary } from '../../query/aggregate';
import type { Query } from '../../query/execute';
import { EVERYTHING } from '../../query/filter/filter';
import { compileTextFilter } from '../../query/filter/text-filter';
import type { Engine } from '../engine/engine';
import type { Observer } from '../engine/observers';
import type { ChangeEvent } from '../types/events';
import { Finder, type FinderOptions } from './finder';
import { listIndexes } from './indexing';
import { compileResultShaper, NARROWING, type HydrateOf } from './result-shaper';
import { LIMIT, QueryRunner } from './query-runner';
import type { IndexInfo } from '../types/stats';
import { refuseExtraArguments } from '../extra-arguments';
import type {
  Aggregation,
  Compute,
  FilterArgument,
  FindOptions,
  Found,
  GroupBy,
  IdArgument,
  IdOf,
  ItemAt,
  Joins,
  Omission,
  Path,
  PathArgument,
  Row,
  Projection,
  Select,
  WithId,
} from '../types';
import { withLocation } from '../errors';
import { idFor } from './wrong-call';

const SEARCH = {
  fields: rule(
    'a list of paths',
    (value) => Array.isArray(value) && Array.from(value).every((path) => typeof path === 'string'),
  ),
  caseSensitive: is.boolean,
  limit: LIMIT,
};

/** The calls of a collection that only read. A bad filter, sort or select throws `INVALID_QUERY`. */
export class CollectionReads<T extends object, R> {
  readonly name: string;
  readonly #engine: Engine;
  readonly #queries: QueryRunner;
  readonly #hydrateOf: HydrateOf;

  /** @internal */
  constructor(engine: Engine, name: string, hydrateOf: HydrateOf) {
    this.name = name;
    this.#engine = engine;
    this.#queries = new QueryRunner(engine, name);
    this.#hydrateOf = hydrateOf;
  }

  /** @internal As `db.core.observe`, for an add-on that is given only a collection. */
  observe(observer: Observer): () => void {
    return this.#engine.observers.add(this.name, observer);
  }

  /**
   * Returns the document, or `undefined`.
   *
   * @example
   * ```ts
   * members.get('player1')?.coins; // => 50
   * members.get('player1', { select: ['team'] }); // => { _id: 'player1', team: 'red' }
   * members.get('player9'); // => undefined
   * ```
   */
  get<
    const S extends Select<T> | undefined = undefined,
    const O extends Omission<T, unknown, S> | undefined = undefined,
  >(id: IdArgument<T>, options?: Projection<S, O>): Found<T, R, S, undefined, O> | undefined {
    checkOptions('get', options, NARROWING);
    const shape = options && compileResultShaper(this.#engine, this.name, this.#hydrateOf, options);
    const document = this.#engine.read(() => this.#engine.get(this.name, idFor('get', id)));
    return (document && (shape ? shape(document) : this.#output(document))) as Found<T, R, S, undefined, O> | undefined;
  }

  has(id: IdArgument<T>): boolean {
    return this.#engine.read(() => this.#engine.get(this.name, idFor('has', id)) !== undefined);
  }

  /**
   * Returns every id, in insertion order.
   *
   * @example
   * ```ts
   * members.ids(); // => ['player1', 'player2', 'player3']
   * ```
   */
  ids(): IdOf<T>[] {
    return this.#stored('ids', { filter: EVERYTHING }).map((document) => document._id as IdOf<T>);
  }

  /**
   * Returns the matching documents: in insertion order, unless sorted.
   *
   * @example
   * ```ts
   * const richest = members.find({ coins: { $gte: 50 } }, { sort: { coins: -1 }, limit: 10 });
   * richest.map((member) => member._id); // => ['player2', 'player1']
   * ```
   */
  find<
    const J extends Joins<T> | undefined = undefined,
    const S extends Select<T, J> | undefined = undefined,
    const O extends Omission<T, J, S> | undefined = undefined,
  >(filter?: FilterArgument<T>, options?: FindOptions<T, S, J, O>): Found<T, R, S, J, O>[] {
    return this.#results('find', this.#queries.compileFind('find', filter, options), options) as Found<T, R, S, J, O>[];
  }

  /**
   * Returns the first document that `find` would, or `undefined`.
   *
   * @example
   * ```ts
   * members.findOne({ roles: 'admin' })?._id; // => 'player1'
   * ```
   */
  findOne<
    const J extends Joins<T> | undefined = undefined,
    const S extends Select<T, J> | undefined = undefined,
    const O extends Omission<T, J, S> | undefined = undefined,
  >(filter?: FilterArgument<T>, options?: FindOptions<T, S, J, O>): Found<T, R, S, J, O> | undefined {
    const query = this.#queries.compileFind('findOne', filter, options);
    query.limit = Math.min(query.limit ?? 1, 1);
    if (options) return this.#results('findOne', query, options)[0] as Found<T, R, S, J, O> | undefined;
    return this.#engine.read(() => {
      const { documents } = this.#queries.run('findOne', query);
      return documents.length > 0 ? this.#output(documents[0]) : undefined;
    }) as Found<T, R, S, J, O> | undefined;
  }

  /**
   * Yields what `find` would return now, one copy at a time. Writes made meanwhile are safe, and are not seen.
   *
   * @example
   * ```ts
   * for (const member of members.iterate({ team: 'red' })) console.log(member._id, member.coins);
   * ```
   */
  iterate<
    const J extends Joins<T> | undefined = undefined,
    const S extends Select<T, J> | undefined = undefined,
    const O extends Omission<T, J, S> | undefined = undefined,
  >(filter?: FilterArgument<T>, options?: FindOptions<T, S, J, O>): IterableIterator<Found<T, R, S, J, O>> {
    const finder = this.#finder(this.#queries.compileFind('iterate', filter, options), options);
    return this.#engine.read(() => finder.lazily()) as IterableIterator<Found<T, R, S, J, O>>;
  }

  /**
   * Returns how many documents match.
   *
   * @example
   * ```ts
   * members.count(); // => 3
   * members.count({ team: 'red' }); // => 2
   * ```
   */
  count(filter?: FilterArgument<T>): number {
    if (filter === undefined) return this.#engine.read(() => this.#engine.count(this.name));
    const query = this.#queries.compileFind('count', filter);
    return this.#engine.read(() => this.#queries.count(query.filter));
  }

  /**
   * Returns the different values at a path, in the order in which they first appear. An array gives its items.
   *
   * @example
   * ```ts
   * members.distinct('team'); // => ['red', 'blue']
   * ```
   */
  distinct<P extends Path<T>>(path: P, filter?: FilterArgument<T>): ItemAt<T, P>[] {
    checkArgument('path', path, is.string);
    const query = this.#queries.compileFind('distinct', filter);
    return copy(this.#engine.read(() => this.#queries.distinct(path, query.filter))) as ItemAt<T, P>[];
  }

  /**
   * Runs the query, and returns the index that it used and how many documents it examined and would return.
   *
   * @example
   * ```ts
   * members.createIndex('team');
   * members.explain({ team: 'blue' }); // => { index: 'team', examined: 1, returned: 1 }
   * ```
   */
  explain(
    filter?: FilterArgument<T>,
    options?: FindOptions<T>,
  ): { index: string | null; examined: number; returned: number } {
    const query = this.#queries.compileFind('explain', filter, options);
    const { index, examined, returned } = this.#engine.read(() =>
      options?.having === undefined ? this.#queries.run('explain', query) : this.#finder(query, options).explain(),
    );
    return { index, examined, returned };
  }

  /**
   * Without `groupBy`, returns one row of what `compute` asks for, also when no document matches.
   *
   * @example
   * ```ts
   * const [row] = members.aggregate({ compute: { total: { $sum: 'coins' } } });
   * row.total; // => 170
   * ```
   */
  aggregate<const G extends undefined = undefined, const C extends Compute<T> = Record<never, never>>(
    aggregation: Aggregation<T, G, C>,
  ): [Row<T, G, C>, ...Row<T, G, C>[]];
  /**
   * Returns a row for each group: its `key`, and what `compute` asks for.
   *
   * @example
   * ```ts
   * members.aggregate({ groupBy: 'team', compute: { total: { $sum: 'coins' } } });
   * // => [{ key: 'red', total: 50 }, { key: 'blue', total: 120 }]
   * ```
   */
  aggregate<const G extends GroupBy<T> | undefined = undefined, const C extends Compute<T> = Record<never, never>>(
    aggregation: Aggregation<T, G, C>,
  ): Row<T, G, C>[];
  aggregate(aggregation: { where?: unknown; groupBy?: unknown; compute?: Record<string, unknown> }): unknown[] {
    checkArgument('aggregation', aggregation, is.object);
    checkOptions('aggregate', aggregation, { where: is.anything, groupBy: is.anything, compute: is.object });
    const { where, groupBy, compute = {} } = aggregation;
    const { take, rows } = withLocation(this.name, undefined, () => beginSummary(groupBy, compute));
    this.#stored('aggregate', { ...this.#queries.compileFind('aggregate', where), take });
    return copy(rows());
  }

  /**
   * Returns the documents that have the text in a string or number. Case and accents count only with `caseSensitive`.
   *
   * @example
   * ```ts
   * members.search('ADM', { fields: ['roles'] }).map((member) => member._id); // => ['player1']
   * ```
   */
  search(
    text: string,
    options?: { fields?: readonly PathArgument<T>[]; caseSensitive?: boolean; limit?: number },
  ): R[] {
    checkArgument('text', text, is.string);
    checkOptions('search', options, SEARCH);
    const filter = compileTextFilter(text, options?.fields, options?.caseSensitive ?? false);
    return this.#results('search', { filter, limit: options?.limit }, undefined) as R[];
  }

  /**
   * Returns the indexes in the order in which they were made. `_id` needs none and is not listed.
   *
   * @example
   * ```ts
   * members.createIndex('team');
   * members.indexes(); // => [{ name: 'team', paths: ['team'], unique: false }]
   * ```
   */
  indexes(): IndexInfo[] {
    return this.#engine.read(() => listIndexes(this.#engine, this.name));
  }

  /**
   * Calls the listener for each committed change whose `before` or `after` matches. Returns how to stop.
   *
   * @example
   * ```ts
   * const stop = members.watch(({ id, after }) => console.log(id, after?.coins), { team: 'red' });
   * members.update('player1', { $inc: { coins: 10 } });
   * stop();
   * ```
   */
  watch(listener: (change: ChangeEvent<WithId<T>>) => unknown, filter?: FilterArgument<T>): () => void {
    const { matches } = this.#queries.compileFind('watch', filter).filter;
    return this.#engine.read(() => this.#engine.watchers.watchCollection(this.name, listener, matches));
  }

  #output(document: Doc): unknown {
    const hydrate = this.#hydrateOf(this.name);
    return hydrate ? hydrate(copy(document)) : copy(document);
  }

  #finder(query: Query, options: FinderOptions | undefined): Finder {
    return new Finder(this.#engine, this.#queries, query, this.#hydrateOf, options);
  }

  #stored(call: string, query: Query): Doc[] {
    return this.#engine.read(() => this.#queries.run(call, query).documents);
  }

  #results(call: string, query: Query, options: FinderOptions | undefined): unknown[] {
    const finder = this.#finder(query, options);
    return this.#engine.read(() => finder.all(call));
  }
}

refuseExtraArguments(CollectionReads);

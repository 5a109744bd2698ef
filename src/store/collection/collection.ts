// A collection's public calls that write, or tell what a write would make. The queries are in `collection-reads.ts`.
import { checkId, checkName, checkOptions, is } from '../../arguments/checks';
import { copy } from '../../document/copy';
import type { Revision } from '../../document/diff';
import { describe, isFields, type Doc, type Id, type Value } from '../../document/value';
import { DaybookError } from '../../errors';
import { merge } from '../../query/change/change';
import type { Query } from '../../query/execute';
import { EVERYTHING } from '../../query/filter/filter';
import { compileJsonPatch } from '../../query/change/json-patch';
import { compileMergePatch } from '../../query/change/merge-patch';
import { invalidUpdate } from '../../query/operand';
import { CollectionReads } from './collection-reads';
import type { Engine } from '../engine/engine';
import type { HookEvent } from './hooks';
import { createIndex, dropIndex } from './indexing';
import { QueryRunner } from './query-runner';
import { compileNarrowing, NARROWING, type Narrowing } from './result-shaper';
import { checkList, idFor, refuseListAsDocument } from './wrong-call';
import { refuseExtraArguments } from '../extra-arguments';
import type {
  AnyDocument,
  ChangeArgument,
  FilterArgument,
  Found,
  IdArgument,
  IdOf,
  Inferred,
  Insertable,
  Loose,
  NotPromise,
  Omission,
  PathArgument,
  PatchOperation,
  SaveContext,
  Projection,
  Select,
  SortArgument,
  WithId,
} from '../types';
import { withLocation, idTaken, located, notFound } from '../errors';
import type { ValidationReport } from '../types/validation';
import type { CollectionWriter } from './collection-writer';

const UPDATE = { upsert: is.boolean, arrayFilters: is.array, ...NARROWING };
const UPDATE_ONE = { ...UPDATE, sort: is.anything };
const UPSERT_ADVICE = 'To create it, pass { upsert: true }.';

type ArrayFilters = readonly AnyDocument[];
type Patcher = (target: Value) => Revision<Value>;

/**
 * A named set of documents of type `T`, which are read back as `R`. A new one may lack the fields `F`, or be an `N`.
 * Everything goes in and comes out as a copy, and a call that throws changes nothing.
 * Any write may throw `DUPLICATE_KEY`, `VALIDATION_FAILED` or `LIMIT_EXCEEDED`.
 */
export class Collection<
  /* eslint-disable @typescript-eslint/ban-ts-comment -- only a doc comment reaches the declarations, which any compiler may check */
  /** @ts-ignore Like an array, it passes for one of a wider type. The compiler cannot prove that through the paths. */
  out T extends object = AnyDocument,
  out R = WithId<T>,
  /** @ts-ignore It also passes for one that fills in less. */
  in F extends PropertyKey = never,
  /* eslint-enable @typescript-eslint/ban-ts-comment */
  N = never,
> extends CollectionReads<T, R> {
  /** The same reading calls without `hydrate`: they return documents as they are stored. */
  readonly plain: CollectionReads<T, WithId<T>>;
  readonly #engine: Engine;
  readonly #queries: QueryRunner;
  readonly #writer: CollectionWriter;
  readonly #writerOf: (name: string) => CollectionWriter;

  /** @internal */
  constructor(engine: Engine, name: string, writerOf: (name: string) => CollectionWriter) {
    super(engine, name, (collection) => writerOf(collection).settings.hydrate);
    this.plain = new CollectionReads(engine, name, () => undefined);
    this.#engine = engine;
    this.#queries = new QueryRunner(engine, name);
    this.#writer = writerOf(name);
    this.#writerOf = writerOf;
  }

  /**
   * Returns the document, or else a fresh one made of the `defaults` with this `_id`. Writes nothing.
   *
   * @example
   * ```ts
   * const wallets = db.collection<{ coins: number }>('wallets', { defaults: { coins: 100 } });
   * wallets.getOrDefault('player9'); // => { _id: 'player9', coins: 100 }
   * ```
   */
  getOrDefault(id: IdArgument<T>): R {
    const key = idFor('getOrDefault', id);
    const document = this.#engine.read(() => this.#writer.get(key));
    return this.#writer.output(document ?? (this.#writer.newDocuments.unsaved(key) as Doc)) as R;
  }

  /**
   * Returns the id that `ids: 'increment'` would give the next document. Writes nothing.
   *
   * @example
   * ```ts
   * const tickets = db.collection('tickets', { ids: 'increment' });
   * tickets.insert({ from: 'player1' }); // => 1
   * tickets.nextId(); // => 2
   * ```
   */
  nextId(): number {
    return this.#engine.read(() => (this.#engine.state.table(this.name)?.highestId ?? 0) + 1);
  }

  /**
   * Returns the document's id. Throws `DUPLICATE_KEY` when it is taken, or `INVALID_DOCUMENT`.
   *
   * @example
   * ```ts
   * members.insert({ _id: 'player4', team: 'blue', coins: 0, roles: [] }); // => 'player4'
   * const id = db.collection('warnings').insert({ member: 'player2', at: new Date() }); // Gets a random id.
   * ```
   */
  insert(document: Insertable<T, F, N>): IdOf<T> {
    refuseListAsDocument('insert', this.name, document);
    return this.#engine.write(() => this.#writer.insert(this.#writer.admit(document))._id) as IdOf<T>;
  }

  /**
   * Inserts all or none, and returns the ids in order.
   *
   * @example
   * ```ts
   * const items = db.collection('items');
   * items.insertMany([{ _id: 'sword' }, { _id: 'shield' }]); // => ['sword', 'shield']
   * ```
   */
  insertMany(documents: readonly Insertable<T, F, N>[]): IdOf<T>[] {
    checkList(documents);
    return this.#engine.write(() =>
      Array.from(documents, (each) => this.#writer.insert(this.#writer.admit(each))._id as IdOf<T>),
    );
  }

  /**
   * Returns the new document, or as much of it as `select` names. Throws `NOT_FOUND` unless `upsert` is set, or
   * `INVALID_UPDATE`.
   *
   * @example
   * ```ts
   * members.update('player1', { team: 'blue' }).team; // => 'blue'
   * members.update('player1', { $inc: { coins: 10 } }).coins; // => 60
   * members.update('player1', (member) => {
   *   if (member.coins > 50) member.roles.push('patron');
   * });
   * ```
   */
  update<
    const S extends Select<T> | undefined = undefined,
    const O extends Omission<T, unknown, S> | undefined = undefined,
  >(
    id: IdArgument<T>,
    change: ChangeArgument<T>,
    options?: { upsert?: boolean; arrayFilters?: ArrayFilters } & Projection<S, O>,
  ): Found<T, R, S, undefined, O> {
    checkOptions('update', options, UPDATE);
    const key = idFor('update', id);
    const changer = this.#writer.compile(change, key, options?.arrayFilters);
    return this.#writeOne(() => {
      const previous = this.#writer.getToChange(key);
      if (previous) return this.#writer.update(previous, changer(previous, false));
      if (!options?.upsert) throw notFound(this.name, key, UPSERT_ADVICE);
      return this.#writer.insertChanged({ change, changer, id: key });
    }, options) as Found<T, R, S, undefined, O>;
  }

  /**
   * Replaces every field, and returns the new document. Throws `NOT_FOUND` unless `upsert` is set.
   *
   * @example
   * ```ts
   * members.replace('player1', { team: 'blue', coins: 0, roles: [] });
   * // => { _id: 'player1', team: 'blue', coins: 0, roles: [] }
   * ```
   */
  replace(id: IdArgument<T>, document: Insertable<T, F, N>, options?: { upsert?: boolean }): R {
    checkOptions('replace', options, { upsert: is.boolean });
    const key = idFor('replace', id);
    return this.#writeOne(() => {
      const fields = this.#writer.admit(document);
      const previous = this.#writer.get(key);
      if (previous) return this.#writer.update(previous, { next: this.#writer.settings.defaults.backfilled(fields) });
      if (!options?.upsert) throw notFound(this.name, key, UPSERT_ADVICE);
      return this.#writer.insert(fields, key);
    }) as R;
  }

  /**
   * Merges into the document with this `_id`, or inserts it. Returns the id.
   *
   * @example
   * ```ts
   * members.upsert({ _id: 'player1', team: 'blue' }); // => 'player1'
   * members.get('player1')?.coins; // => 50
   * ```
   */
  upsert(document: Insertable<T, F, N> | WithId<Partial<T>> | WithId<Loose<T>>): IdOf<T> {
    refuseListAsDocument('upsert', this.name, document);
    return this.#engine.write(() => {
      const fields = this.#writer.admit(document);
      const { defaults } = this.#writer.settings;
      const made = fields._id === undefined ? defaults.madeOnce() : defaults;
      const id = (fields._id as Id | undefined) ?? this.#writer.settings.naturalId(fields, made);
      const previous = id === undefined ? undefined : this.#writer.getToChange(id);
      if (!previous) return this.#writer.insert(fields, id, made)._id;
      return this.#writer.update(
        previous,
        withLocation(this.name, id, () => merge(previous, fields)),
      )._id;
    }) as IdOf<T>;
  }

  /**
   * Changes the first match, and returns it, or `undefined`. An upsert starts from the filter's equalities.
   *
   * @example
   * ```ts
   * const buyer = members.updateOne({ _id: 'player1', coins: { $gte: 30 } }, { $inc: { coins: -30 } });
   * buyer?.coins; // => 20
   * ```
   */
  updateOne<
    const S extends Select<T> | undefined = undefined,
    const O extends Omission<T, unknown, S> | undefined = undefined,
    Options = unknown,
  >(
    filter: FilterArgument<T>,
    change: ChangeArgument<T>,
    options?: { upsert?: boolean; sort?: SortArgument<T> | undefined; arrayFilters?: ArrayFilters } & Projection<S, O> &
      Inferred<Options>,
  ): Found<T, R, S, undefined, O> | (Options extends { upsert: true } ? never : undefined);
  updateOne(
    filter: unknown,
    change: unknown,
    options?: { upsert?: boolean; sort?: unknown; arrayFilters?: ArrayFilters } & Narrowing,
  ): unknown {
    checkOptions('updateOne', options, UPDATE_ONE);
    const query = this.#queries.compileTarget('updateOne', filter, { sort: options?.sort, limit: 1 });
    const changer = this.#writer.compile(change, undefined, options?.arrayFilters);
    return this.#writeOne(() => {
      const match = this.#queries.first('updateOne', query);
      const previous = match && this.#writer.getToChange(match._id);
      if (previous) return this.#writer.update(previous, changer(previous, false));
      if (!options?.upsert) return undefined;
      return this.#writer.insertChanged({ change, changer, condition: query.filter.condition });
    }, options);
  }

  /**
   * Changes all matches or none, and returns how many matched. `hooks: false` skips the hooks, not the schema.
   *
   * @example
   * ```ts
   * members.updateMany({ team: 'red' }, { $inc: { coins: 100 } }); // => 2
   * ```
   */
  updateMany(
    filter: FilterArgument<T>,
    change: ChangeArgument<T>,
    options?: { hooks?: boolean; arrayFilters?: ArrayFilters },
  ): number {
    checkOptions('updateMany', options, { hooks: is.boolean, arrayFilters: is.array });
    const query = this.#queries.compileTarget('updateMany', filter);
    const changer = this.#writer.compile(change, undefined, options?.arrayFilters);
    return this.#writeEach('updateMany', query, ({ _id }) => {
      const previous = this.#writer.getToChange(_id) as Doc;
      this.#writer.update(previous, changer(previous, false), options?.hooks);
    });
  }

  /**
   * Applies an RFC 7396 patch, and returns the new document. Throws `NOT_FOUND` or `INVALID_UPDATE`.
   *
   * @example
   * ```ts
   * members.mergePatch('player1', { team: 'blue', roles: [] });
   * // => { _id: 'player1', team: 'blue', coins: 50, roles: [] }
   * ```
   */
  mergePatch<
    const S extends Select<T> | undefined = undefined,
    const O extends Omission<T, unknown, S> | undefined = undefined,
  >(id: IdArgument<T>, patch: AnyDocument, options?: Projection<S, O>): Found<T, R, S, undefined, O> {
    return this.#patch('mergePatch', id, () => compileMergePatch(patch), options) as Found<T, R, S, undefined, O>;
  }

  /**
   * Applies RFC 6902 operations, and returns the new document. Throws `NOT_FOUND` or `INVALID_UPDATE`.
   *
   * @example
   * ```ts
   * members.jsonPatch('player1', [{ op: 'add', path: '/roles/-', value: 'host' }]).roles; // => ['admin', 'host']
   * ```
   */
  jsonPatch<
    const S extends Select<T> | undefined = undefined,
    const O extends Omission<T, unknown, S> | undefined = undefined,
  >(
    id: IdArgument<T>,
    operations: readonly PatchOperation[],
    options?: Projection<S, O>,
  ): Found<T, R, S, undefined, O> {
    const compile = (): Patcher => {
      const patch = compileJsonPatch(operations);
      return (target) => ({ next: patch(target) });
    };
    return this.#patch('jsonPatch', id, compile, options) as Found<T, R, S, undefined, O>;
  }

  /**
   * Returns whether there was such a document.
   *
   * @example
   * ```ts
   * members.remove('player3'); // => true
   * members.remove('player3'); // => false
   * ```
   */
  remove(id: IdArgument<T>): boolean {
    return this.#engine.write(() => {
      const document = this.#writer.get(idFor('remove', id));
      if (document) this.#writer.remove(document);
      return document !== undefined;
    });
  }

  /**
   * Removes the first match, and returns it, or `undefined`.
   *
   * @example
   * ```ts
   * members.removeOne({ team: 'red' }, { sort: { coins: 1 } })?._id; // => 'player3'
   * ```
   */
  removeOne(filter: FilterArgument<T>, options?: { sort?: SortArgument<T> | undefined }): R | undefined {
    checkOptions('removeOne', options, { sort: is.anything });
    const query = this.#queries.compileTarget('removeOne', filter, { sort: options?.sort, limit: 1 });
    return this.#writeOne(() => {
      const document = this.#queries.first('removeOne', query);
      return document && this.#writer.remove(document);
    });
  }

  /**
   * Returns how many it removed. The filter is required: `{}` matches everything.
   *
   * @example
   * ```ts
   * members.removeMany({ coins: { $lt: 100 } }); // => 2
   * ```
   */
  removeMany(filter: FilterArgument<T>): number {
    return this.#writeEach('removeMany', this.#queries.compileTarget('removeMany', filter), (document) =>
      this.#writer.remove(document),
    );
  }

  /**
   * Removes every document, and keeps the collection and its indexes. Returns the count.
   *
   * @example
   * ```ts
   * members.clear(); // => 3
   * ```
   */
  clear(): number {
    return this.#writeEach('clear', { filter: EVERYTHING }, (document) => this.#writer.remove(document));
  }

  /**
   * Moves a document to the end of another collection, and returns it. Throws `NOT_FOUND` or `DUPLICATE_KEY`.
   *
   * @example
   * ```ts
   * members.move('player3', 'banned');
   * db.locate('player3'); // => ['banned']
   * ```
   */
  move(id: IdArgument<T>, collection: string | { readonly name: string }, options?: { overwrite?: boolean }): R {
    if (collection instanceof Collection && collection.#engine !== this.#engine) {
      const message = 'That collection belongs to another store. Insert the document there, then remove it here.';
      throw new DaybookError('INVALID_ARGUMENT', message, { path: 'collection' });
    }
    const name = checkName('A collection name', collection instanceof Collection ? collection.name : collection);
    return this.#transfer('move', id, this.#writerOf(name), id, options);
  }

  /**
   * Adds a copy under a new id, and returns it. Throws `NOT_FOUND` or `DUPLICATE_KEY`.
   *
   * @example
   * ```ts
   * members.copy('player2', 'player4'); // => { _id: 'player4', team: 'blue', coins: 120, roles: [] }
   * ```
   */
  copy(id: IdArgument<T>, newId: IdArgument<T>, options?: { overwrite?: boolean }): R {
    return this.#transfer('copy', id, this.#writer, newId, options);
  }

  /**
   * Gives a document a new id, which puts it last, and returns it. Hooks see a save and no removal.
   * Throws `NOT_FOUND` or `DUPLICATE_KEY`.
   *
   * @example
   * ```ts
   * members.rename('player1', 'player4');
   * members.ids(); // => ['player2', 'player3', 'player4']
   * ```
   */
  rename(id: IdArgument<T>, newId: IdArgument<T>, options?: { overwrite?: boolean }): R {
    return this.#transfer('rename', id, this.#writer, newId, options);
  }

  /**
   * Stores an index, and returns its name. Repeating a definition writes nothing; other options replace it.
   * Throws `DUPLICATE_KEY`, and leaves nothing behind, when a unique one meets duplicates.
   *
   * @example
   * ```ts
   * members.createIndex(['team', 'coins']);
   * db.collection('accounts').createIndex('email', { unique: true });
   * db.collection('warnings').createIndex('at', { expireAfterMs: 86_400_000 }); // They go a day after the date `at`.
   * ```
   */
  createIndex(
    path: PathArgument<T> | readonly PathArgument<T>[],
    options?: { unique?: boolean; expireAfterMs?: number },
  ): string {
    return createIndex(this.#engine, this.name, path, options);
  }

  /**
   * Takes the index's paths or its name. Returns whether there was one.
   *
   * @example
   * ```ts
   * members.createIndex('team');
   * members.dropIndex('team'); // => true
   * ```
   */
  dropIndex(path: string | readonly string[]): boolean {
    return dropIndex(this.#engine, this.name, path);
  }

  /**
   * Finds the stored documents that the schema would refuse, up to `limit` (100). Writes nothing, and yields.
   *
   * @example
   * ```ts
   * db.collection('members', { schema: (member) => member.coins <= 100 });
   * const { failures } = await members.validate();
   * failures.map(({ id }) => id); // => ['player2']
   * ```
   */
  validate(options?: { limit?: number }): Promise<ValidationReport> {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- only a program that validates loads it
    const { validateStored } = require('./validate') as typeof import('./validate');
    return validateStored(this.#engine, this.#writer, options);
  }

  /**
   * Runs inside each write's transaction: its own writes join that, and a throw cancels it. `beforeSave` runs before
   * the schema, and `afterValidate` on its output. Returns how to remove it.
   *
   * @example
   * ```ts
   * members.hook('beforeSave', (member) => {
   *   if (member.coins < 0) throw new Error('Not enough coins.');
   * });
   * ```
   */
  hook(
    event: 'beforeSave' | 'afterValidate',
    hook: (document: WithId<T>, context: SaveContext<T>) => NotPromise,
  ): () => void;
  /**
   * Runs inside each removal's transaction, and a throw cancels the removal. Returns how to remove the hook.
   *
   * @example
   * ```ts
   * members.hook('beforeRemove', ({ _id }) => db.collection('warnings').removeMany({ member: _id }));
   * ```
   */
  hook(event: 'beforeRemove', hook: (document: WithId<T>) => NotPromise): () => void;
  hook(event: HookEvent, hook: unknown): () => void {
    this.#engine.checkOpen();
    return this.#writer.hooks.add(event, hook);
  }

  /** Hydrates inside the transaction, so that a `hydrate` that throws changes nothing either. */
  #writeOne(write: () => Doc | undefined, options?: Narrowing): R | undefined {
    const pick = compileNarrowing(this.#engine, this.name, options);
    return this.#engine.write(() => {
      const document = write();
      return document && (pick ? copy(pick(document)) : this.#writer.output(document));
    }) as R | undefined;
  }

  #writeEach(call: string, query: Query, write: (document: Doc) => unknown): number {
    return this.#engine.write(() => {
      let count = 0;
      for (const document of this.#queries.each(call, query)) {
        write(document);
        count++;
      }
      return count;
    });
  }

  #patch(call: string, id: unknown, compile: () => Patcher, options: Narrowing | undefined): unknown {
    checkOptions(call, options, NARROWING);
    const key = idFor(call, id);
    const patch = withLocation(this.name, key, () => this.#writer.noticing(compile));
    return this.#writeOne(() => {
      const previous = this.#writer.getToChange(key);
      if (!previous) throw notFound(this.name, key);
      const { next, edits } = withLocation(this.name, key, () => patch(previous));
      if (isFields(next)) return this.#writer.update(previous, { next, edits });
      throw located(invalidUpdate(`The patch would turn the document into ${describe(next)}.`), this.name, key);
    }, options);
  }

  #transfer(call: string, from: unknown, target: CollectionWriter, to: unknown, options?: { overwrite?: boolean }): R {
    checkOptions(call, options, { overwrite: is.boolean });
    const [id, newId] = [checkId(from), checkId(to)];
    return this.#writeOne(() => {
      const document = this.#writer.get(id);
      if (!document) throw notFound(this.name, id);
      const occupant = target.get(newId);
      if (occupant && !options?.overwrite)
        throw idTaken(target.name, newId, 'To replace it, pass { overwrite: true }.');
      if (target === this.#writer && id === newId) return document;
      if (occupant) target.remove(occupant);
      const current = this.#writer.get(id) ?? document;
      if (call === 'rename') return target.rename(current, newId);
      if (call === 'copy') return target.copy(current, newId);
      return target.insert({ ...this.#writer.remove(current), _id: newId });
    }) as R;
  }
}

refuseExtraArguments(Collection);

import { checkArgument, checkId, checkName, checkOptions, is } from '../document/arguments';
import { copy } from '../document/copy';
import type { Doc, Id } from '../document/value';
import { merge } from '../query/change';
import { compileFilter, compileOptionalFilter, EVERYTHING, type CompiledFilter } from '../query/filter';
import { compileSelect } from '../query/select';
import type { Engine } from './engine';
import type { AnyDocument, Change, Filter, IdOf, NewDocument, SaveContext, Select, WithId } from './types';
import { at, idTaken, notFound } from './where';
import type { Writer } from './writer';

const SELECT = { select: is.anything };
const UPDATE = { upsert: is.boolean, arrayFilters: is.array };

/** A named set of documents. Everything goes in and comes out as a copy, and a call that throws changes nothing. */
export class Collection<T extends object = AnyDocument> {
  readonly name: string;
  readonly #engine: Engine;
  readonly #writer: Writer;
  readonly #writerOf: (name: string) => Writer;

  /** @internal */
  constructor(engine: Engine, name: string, writerOf: (name: string) => Writer) {
    this.name = name;
    this.#engine = engine;
    this.#writer = writerOf(name);
    this.#writerOf = writerOf;
  }

  /** Returns the document's id. Throws `DUPLICATE_KEY` when it is taken, or `INVALID_DOCUMENT`. */
  insert(document: NewDocument<T>): IdOf<T> {
    return this.#engine.write(() => this.#writer.insert(this.#writer.admit(document))._id) as IdOf<T>;
  }

  /** Inserts all or none, and returns the ids in order. */
  insertMany(documents: readonly NewDocument<T>[]): IdOf<T>[] {
    checkArgument('documents', documents, is.array);
    return this.#engine.write(() =>
      Array.from(documents, (each) => this.#writer.insert(this.#writer.admit(each))._id as IdOf<T>),
    );
  }

  /** Returns the document, or `undefined`. */
  get(id: IdOf<T>, options?: { select?: Select }): WithId<T> | undefined {
    checkOptions('get', options, SELECT);
    const present = this.#presenter(options?.select);
    const document = this.#engine.read(() => this.#writer.get(checkId(id)));
    return document && present(document);
  }

  has(id: IdOf<T>): boolean {
    return this.#engine.read(() => this.#writer.get(checkId(id)) !== undefined);
  }

  /** Returns every id, in insertion order. */
  ids(): IdOf<T>[] {
    return this.#engine.read(() => this.#matching(EVERYTHING).map((document) => document._id as IdOf<T>));
  }

  /** Returns the new document. Throws `NOT_FOUND` unless `upsert` is set, or `INVALID_UPDATE`. */
  update(
    id: IdOf<T>,
    change: Change<T>,
    options?: { upsert?: boolean; arrayFilters?: readonly AnyDocument[] },
  ): WithId<T> {
    checkOptions('update', options, UPDATE);
    const key = checkId(id);
    const changer = this.#writer.compile(change, key, options?.arrayFilters);
    return this.#engine.write(() => {
      const previous = this.#writer.get(key);
      if (previous) return copy(this.#writer.update(previous, changer(previous, false)));
      if (!options?.upsert) throw notFound(this.name, key, 'To create it, pass { upsert: true }.');
      return copy(this.#writer.insertChanged(key, changer));
    }) as WithId<T>;
  }

  /** Replaces every field, and returns the new document. Throws `NOT_FOUND` unless `upsert` is set. */
  replace(id: IdOf<T>, document: NewDocument<T>, options?: { upsert?: boolean }): WithId<T> {
    checkOptions('replace', options, { upsert: is.boolean });
    const key = checkId(id);
    return this.#engine.write(() => {
      const fields = this.#writer.admit(document);
      const previous = this.#writer.get(key);
      if (previous) return copy(this.#writer.update(previous, fields));
      if (!options?.upsert) throw notFound(this.name, key, 'To create it, pass { upsert: true }.');
      return copy(this.#writer.insertChanged(key, () => fields));
    }) as WithId<T>;
  }

  /** Merges into the document with this `_id`, or inserts it. Returns the id. */
  upsert(document: NewDocument<T> | WithId<Partial<T>>): IdOf<T> {
    return this.#engine.write(() => {
      const fields = this.#writer.admit(document);
      const previous = fields._id === undefined ? undefined : this.#writer.get(fields._id as Id);
      if (!previous) return this.#writer.insert(fields)._id;
      return this.#writer.update(
        previous,
        at(this.name, previous._id, () => merge(previous, fields)),
      )._id;
    }) as IdOf<T>;
  }

  /** Returns whether there was such a document. */
  remove(id: IdOf<T>): boolean {
    return this.#engine.write(() => {
      const document = this.#writer.get(checkId(id));
      if (document) this.#writer.remove(document);
      return document !== undefined;
    });
  }

  /** Returns how many it removed. The filter is required: `{}` matches everything. */
  removeMany(filter: Filter<T>): number {
    return this.#removeAll(at(this.name, undefined, () => compileFilter(filter)));
  }

  /** Removes every document and keeps the collection. Returns the count. */
  clear(): number {
    return this.#removeAll(EVERYTHING);
  }

  /** Moves a document to the end of another collection, and returns it. Throws `NOT_FOUND` or `DUPLICATE_KEY`. */
  move(id: IdOf<T>, collection: string | { readonly name: string }, options?: { overwrite?: boolean }): WithId<T> {
    const name = checkName('A collection name', collection instanceof Collection ? collection.name : collection);
    return this.#transfer('move', id, this.#writerOf(name), id, options);
  }

  /** Adds a copy under a new id, and returns it. Throws `NOT_FOUND` or `DUPLICATE_KEY`. */
  copy(id: IdOf<T>, newId: IdOf<T>, options?: { overwrite?: boolean }): WithId<T> {
    return this.#transfer('copy', id, this.#writer, newId, options);
  }

  /** Gives a document a new id, which puts it last, and returns it. Throws `NOT_FOUND` or `DUPLICATE_KEY`. */
  rename(id: IdOf<T>, newId: IdOf<T>, options?: { overwrite?: boolean }): WithId<T> {
    return this.#transfer('rename', id, this.#writer, newId, options);
  }

  /** Returns the matching documents in insertion order. Throws `INVALID_QUERY`. */
  find(filter?: Filter<T>, options?: { select?: Select }): WithId<T>[] {
    checkOptions('find', options, SELECT);
    const present = this.#presenter(options?.select);
    const compiled = at(this.name, undefined, () => compileOptionalFilter(filter));
    return this.#engine.read(() => this.#matching(compiled)).map(present);
  }

  /** Returns how many documents match. */
  count(filter?: Filter<T>): number {
    const compiled = at(this.name, undefined, () => compileOptionalFilter(filter));
    return this.#engine.read(() => this.#matching(compiled).length);
  }

  /** Runs inside each write's transaction: its own writes join that, and a throw cancels it. Returns how to remove it. */
  hook(event: 'beforeSave', hook: (document: WithId<T>, context: SaveContext<T>) => unknown): () => void;
  hook(event: 'beforeRemove', hook: (document: WithId<T>) => unknown): () => void;
  hook(event: 'beforeSave' | 'beforeRemove', hook: unknown): () => void {
    this.#engine.checkOpen();
    return this.#writer.hooks.add(event, hook);
  }

  #presenter(select: unknown): (document: Doc) => WithId<T> {
    if (select === undefined) return copy as (document: Doc) => WithId<T>;
    const pick = at(this.name, undefined, () => compileSelect(select));
    return (document) => copy(pick(document)) as WithId<T>;
  }

  #matching(filter: CompiledFilter): Doc[] {
    return this.#engine.state.table(this.name)?.documents().filter(filter.matches) ?? [];
  }

  #removeAll(filter: CompiledFilter): number {
    return this.#engine.write(() => {
      const documents = this.#matching(filter);
      for (const document of this.#writer.current(documents)) this.#writer.remove(document);
      return documents.length;
    });
  }

  #transfer(call: string, from: unknown, target: Writer, to: unknown, options?: { overwrite?: boolean }): WithId<T> {
    checkOptions(call, options, { overwrite: is.boolean });
    const [id, newId] = [checkId(from), checkId(to)];
    return this.#engine.write(() => {
      const document = this.#writer.get(id);
      if (!document) throw notFound(this.name, id);
      const occupant = target.get(newId);
      if (occupant && !options?.overwrite)
        throw idTaken(target.name, newId, 'To replace it, pass { overwrite: true }.');
      if (target === this.#writer && id === newId) return copy(document);
      if (occupant) target.remove(occupant);
      const current = this.#writer.get(id) ?? document;
      return copy(target.insert({ ...(call === 'copy' ? current : this.#writer.remove(current)), _id: newId }));
    }) as WithId<T>;
  }
}

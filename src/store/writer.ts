import { admitFields } from '../document/admit';
import { checkId, refuseAsync } from '../document/arguments';
import { identical } from '../document/diff';
import { checkLimits } from '../document/limits';
import type { Doc, Fields, Id } from '../document/value';
import { DaybookError } from '../errors';
import { compileChange, type Changer } from '../query/change';
import { runEditor } from './editor';
import type { Engine } from './engine';
import { Hooks } from './hooks';
import { newId } from './ids';
import { saveChange } from './save';
import { at, idTaken, located, writtenMeanwhile } from './where';

/** A `Map` holds no more. */
const MAX_DOCUMENTS = 2 ** 24 - 1;

/** The one way into a collection: every write passes its hooks and checks here. Call it inside a transaction. */
export class Writer {
  readonly name: string;
  readonly hooks = new Hooks();
  readonly #engine: Engine;

  constructor(engine: Engine, name: string) {
    this.#engine = engine;
    this.name = name;
  }

  /** The stored document, not a copy. */
  get(id: Id): Doc | undefined {
    return this.#engine.state.table(this.name)?.get(id);
  }

  /** A user's document in stored form. */
  admit(input: unknown): Fields {
    try {
      const fields = admitFields(input, 'INVALID_DOCUMENT');
      if (fields._id !== undefined) checkId(fields._id, 'INVALID_DOCUMENT');
      return fields;
    } catch (error) {
      const id = (input as Partial<Doc> | null | undefined)?._id;
      throw located(error, this.name, typeof id === 'string' || Number.isSafeInteger(id) ? id : undefined);
    }
  }

  /** Checks a change of any of the three kinds, once for however many documents it is applied to. */
  compile(change: unknown, id?: Id, arrayFilters?: readonly unknown[]): Changer {
    const { name } = this;
    if (typeof change === 'function') {
      at(name, id, () => refuseAsync(change, 'A change', 'INVALID_UPDATE'));
      return (document) => runEditor(name, document as Doc, 'A change', change as (draft: Doc) => unknown);
    }
    const changer = at(name, id, () => compileChange(change, arrayFilters));
    return (document, inserting) => at(name, document._id as Id, () => changer(document, inserting));
  }

  /** Returns the stored document. */
  insert(fields: Fields): Doc {
    const id = (fields._id as Id | undefined) ?? newId();
    if (this.get(id)) throw idTaken(this.name, id);
    const document = this.#prepare(this.#withId(fields, id), undefined, true);
    // A hook may have taken the id meanwhile.
    if (this.get(id)) throw idTaken(this.name, id);
    if (this.#engine.state.table(this.name)?.size === MAX_DOCUMENTS) {
      const message = `A collection holds at most ${MAX_DOCUMENTS} documents. Split it.`;
      throw located(new DaybookError('LIMIT_EXCEEDED', message), this.name, id);
    }
    this.#engine.apply(['put', this.name, document]);
    return document;
  }

  /** Inserts what a change makes of a document that has only its id. */
  insertChanged(id: Id, changer: Changer): Doc {
    return this.insert(this.#withId(changer({ _id: id }, true), id));
  }

  /** Replaces a stored document by its next version, and returns that. */
  update(previous: Doc, fields: Fields, runHooks = true): Doc {
    const id = previous._id;
    let next = this.#withId(fields, id);
    if (identical(previous, next)) return this.get(id) ?? previous;
    next = this.#prepare(next, previous, runHooks);
    if (this.get(id) !== previous) throw writtenMeanwhile(this.name, id);
    saveChange(this.#engine, this.name, previous, next);
    return next;
  }

  /** Returns the version that went, which a hook may have written to. */
  remove(document: Doc): Doc {
    this.hooks.runBeforeRemove(document);
    const current = this.get(document._id);
    if (current) this.#engine.apply(['remove', this.name, document._id]);
    return current ?? document;
  }

  /** The versions of these documents that are current when the loop reaches them, since hooks may write. */
  *current(documents: readonly Doc[]): Generator<Doc> {
    for (const { _id } of documents) {
      const document = this.get(_id);
      if (document) yield document;
    }
  }

  #prepare(next: Doc, previous: Doc | undefined, runHooks: boolean): Doc {
    let document = next;
    if (runHooks && this.hooks.beforeSave.length > 0) {
      document = this.hooks.runBeforeSave(this.name, document, previous, (edited) => this.#withId(edited, next._id));
    }
    at(this.name, next._id, () => checkLimits(document));
    return document;
  }

  /** Puts `_id` first, and refuses any other than this one. */
  #withId(fields: Fields, id: Id): Doc {
    if (fields._id === undefined || fields._id === id) return { _id: id, ...fields };
    const error = new DaybookError('INVALID_UPDATE', 'An _id cannot be changed. Use rename(id, newId).', {
      path: '_id',
    });
    throw located(error, this.name, id);
  }
}

import { admitFields, noticingLosses, type LossListener } from '../../document/admit';
import { checkId, refuseAsync } from '../../arguments/checks';
import { copy } from '../../document/copy';
import { diff, identical, type Edit, type Revision } from '../../document/diff';
import { checkEditedLimits, checkLimits } from '../../document/limits';
import { getField, setField, type Doc, type Fields, type Id } from '../../document/value';
import { DaybookError } from '../../errors';
import { compileChange, type Changer } from '../../query/change/change';
import { valueAt } from '../../query/traverse';
import { backfill, backfillAll } from './backfill';
import type { Defaults } from './defaults';
import { runEditCallback } from './edit-callback';
import type { Engine } from '../engine/engine';
import { Hooks } from './hooks';
import { checkUnique } from './indexing';
import { CollectionSettings } from './collection-settings';
import { NewDocuments, type Upsert } from './new-documents';
import { rewrittenPaths, strippedPaths } from './rewritten-paths';
import { withDateStamps, withStampsOf } from './timestamps';
import { saveChange } from '../engine/save';
import { warnIfWide } from '../engine/wide-warning';
import {
  warnIfTimeless,
  warnOfDatelessStamps,
  warnOfLosses,
  warnOfRepeatedTransform,
  warnOfStoredStripped,
  warnOfStripped,
  parsing,
} from '../warnings';
import { withLocation, idTaken, located, writtenMeanwhile } from '../errors';

/** A `Map` holds no more. */
const MAX_DOCUMENTS = 2 ** 24 - 1;

/** The one way into a collection: every write passes its options, hooks and checks here. Call it inside a transaction. */
export class CollectionWriter {
  readonly name: string;
  readonly hooks = new Hooks(() => this.#changed());
  readonly settings: CollectionSettings;
  readonly newDocuments: NewDocuments;
  readonly #engine: Engine;
  readonly #onChange: (isCustomized: boolean) => void;
  readonly #onLoss: LossListener;

  /** `onChange` is told whether there are any options or hooks, each time that they change. */
  constructor(engine: Engine, name: string, onChange: (isCustomized: boolean) => void) {
    this.#engine = engine;
    this.#onChange = onChange;
    this.#onLoss = warnOfLosses(engine.logger, name);
    this.name = name;
    this.settings = new CollectionSettings(name);
    this.newDocuments = new NewDocuments(engine, name, this.settings);
  }

  configure(options: unknown): void {
    this.noticing(() => this.settings.configure(options, (defaults) => backfillAll(this.#engine, this.name, defaults)));
    this.#changed();
  }

  #changed(): void {
    this.#onChange(!this.settings.isEmpty || !this.hooks.isEmpty);
  }

  /** The stored document, not a copy. */
  get(id: Id): Doc | undefined {
    return this.#engine.get(this.name, id);
  }

  /** The same, once it has its defaults: an older version of the program may have written it. */
  getToChange(id: Id): Doc | undefined {
    const document = this.get(id);
    const { defaults } = this.settings;
    return document && defaults.backfill ? backfill(this.#engine, this.name, defaults, document) : document;
  }

  /** Runs something that takes in a user's values, and warns of those that lose content on the way. */
  noticing<T>(action: () => T): T {
    return noticingLosses(this.#onLoss, action);
  }

  /** A stored document as a user gets it. */
  output(document: Doc): unknown {
    const { hydrate } = this.settings;
    return hydrate ? hydrate(copy(document)) : copy(document);
  }

  /** A user's document in stored form. */
  admit(input: unknown): Fields {
    try {
      const fields = this.noticing(() => admitFields(input, 'INVALID_DOCUMENT'));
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
      withLocation(name, id, () => refuseAsync(change, 'A change', 'INVALID_UPDATE'));
      return (document) =>
        this.noticing(() => runEditCallback(name, document, 'A change', change as (draft: Fields) => unknown));
    }
    const changer = parsing(this.#engine.logger, name, id, () =>
      this.noticing(() => compileChange(change, arrayFilters)),
    );
    return (document, inserting) => withLocation(name, document._id as Id, () => changer(document, inserting));
  }

  /** Returns the stored document. */
  insert(fields: Fields, id?: Id, defaults: Defaults = this.settings.defaults): Doc {
    return this.#insert(defaults.fill(fields), id);
  }

  /** An insert, except that what `afterValidate` made of the source, such as a hash, must not be made again. */
  copy(source: Doc, id: Id): Doc {
    return this.#insert(this.settings.defaults.fill({ ...source, _id: id }), id, undefined, source);
  }

  /** The insert of an upsert. */
  insertChanged(upsert: Upsert): Doc {
    const { fields, id: given } = this.newDocuments.changed(upsert);
    return this.#insert(
      fields,
      given === undefined ? undefined : withLocation(this.name, undefined, () => checkId(given, 'INVALID_DOCUMENT')),
    );
  }

  /** Replaces a stored document by its next version, and returns that. */
  update(previous: Doc, revision: Revision, runHooks = true): Doc {
    const id = previous._id;
    // Edits are of no use if the `_id` has to be put back in its place.
    let edits = revision.next._id === id && revision.edits?.[0]?.[0].length !== 0 ? revision.edits : undefined;
    const given = edits ? (revision.next as Doc) : this.#withId(revision.next, id);
    const changed = this.settings.timestamps ? this.#withDateStamps(given, previous) : given;
    if (changed !== given) edits = undefined;
    // An update that changes nothing must not run hooks, move `updatedAt` or let the schema rewrite the document.
    if (!edits?.some(isBeyondStamps) && this.#changesNothing(previous, changed)) return this.get(id) ?? previous;
    let stamped = changed;
    if (this.settings.timestamps) {
      stamped = { ...withStampsOf(previous, changed), updatedAt: new Date(this.#engine.now) };
      edits = edits?.concat(diff(changed, stamped));
    }
    const next = this.#prepare(stamped, previous, runHooks);
    if (this.get(id) !== previous) throw writtenMeanwhile(this.name, id);
    if (next !== stamped) {
      // A hook or the schema may have undone the change. A new `updatedAt` alone is not worth a commit.
      if (this.#changesNothing(previous, next)) return previous;
      // What a hook has replaced, such as a password, must not reach the journal.
      edits = undefined;
    }
    const saved = edits ?? diff(previous, next);
    const isLarge = withLocation(this.name, id, () => checkEditedLimits(previous, saved, next));
    checkUnique(this.#engine, this.name, next, previous);
    saveChange(this.#engine, this.name, saved, next);
    if (isLarge) warnIfWide(this.#engine.logger, this.name, id, next);
    return next;
  }

  /** The document stays in the collection, so a `beforeRemove` hook must not take away what depends on it. */
  rename(previous: Doc, id: Id): Doc {
    // The hook of a document that it overwrites may have removed it already.
    if (this.get(previous._id)) this.#engine.apply(['remove', this.name, previous._id]);
    return this.#insert({ ...previous, _id: id }, id, previous);
  }

  /** Returns the removed document, with any change that a hook made to it. */
  remove(document: Doc): Doc {
    this.hooks.runBeforeRemove(document);
    const current = this.get(document._id);
    if (current) this.#engine.apply(['remove', this.name, document._id]);
    return current ?? document;
  }

  #insert(fields: Fields, givenId: Id | undefined, renamed?: Doc, source = renamed): Doc {
    const { state } = this.#engine;
    const id =
      givenId ?? (fields._id as Id | undefined) ?? this.settings.idFor(fields, state.table(this.name)?.highestId ?? 0);
    if (this.get(id)) throw idTaken(this.name, id);
    let document = this.#withId(fields, id);
    if (this.settings.timestamps) {
      document = { ...document };
      document.createdAt ??= new Date(this.#engine.now);
      document.updatedAt ??= new Date(this.#engine.now);
      document = this.#withDateStamps(document, source);
    }
    document = this.#prepare(document, renamed, true, source);
    withLocation(this.name, id, () => checkLimits(document));
    // A hook may have taken the id meanwhile.
    if (this.get(id)) throw idTaken(this.name, id);
    if (state.table(this.name)?.size === MAX_DOCUMENTS) {
      const message = `A collection holds at most ${MAX_DOCUMENTS} documents. Split it.`;
      throw located(new DaybookError('LIMIT_EXCEEDED', message), this.name, id);
    }
    checkUnique(this.#engine, this.name, document, undefined);
    this.#engine.add(this.name, document);
    return document;
  }

  /** A schema that takes only text for a timestamp gets the text. */
  #withDateStamps(document: Doc, previous: Doc | undefined): Doc {
    const revived = withDateStamps(document, previous);
    if (revived === document || !this.settings.schema) return revived;
    return !this.#trySchema(revived) && this.#trySchema(document) ? document : revived;
  }

  /** What the schema would make of a document, or `undefined` if it would not take it. */
  #trySchema(document: Doc): Fields | undefined {
    let output: Fields | undefined;
    this.#engine.withoutWrites(() => {
      try {
        output = this.settings.validate(document);
      } catch {
        // It is only a trial. The write itself reports a refusal.
      }
    });
    return output;
  }

  /** Bringing an old value into form once is a schema's job. Changing it again at every write is a mistake. */
  #warnOfRepeats(stored: Doc, input: Doc, output: Fields): void {
    const paths = rewrittenPaths(stored, input, output);
    const again = paths.length > 0 && this.#trySchema({ ...output, _id: input._id });
    if (!again) return;
    for (const keys of paths) {
      const drifts = !identical(valueAt(output, keys), valueAt(again, keys));
      if (drifts) warnOfRepeatedTransform(this.#engine.logger, this.name, keys);
    }
  }

  #changesNothing(previous: Doc, next: Doc): boolean {
    return identical(previous, this.settings.timestamps ? withStampsOf(previous, next) : next);
  }

  /** Takes a version through the hooks and the schema. */
  #prepare(given: Doc, previous: Doc | undefined, runHooks: boolean, source = previous): Doc {
    const { logger, state } = this.#engine;
    const stored =
      this.hooks.isEmpty && this.settings.isEmpty
        ? given
        : this.noticing(() => this.#rewrite(given, previous, runHooks, source));
    if (this.settings.timestamps) warnOfDatelessStamps(logger, this.name, stored);
    const expiring = state.table(this.name)?.expiring;
    if (expiring?.length) warnIfTimeless(logger, this.name, expiring, stored);
    return stored;
  }

  #rewrite(given: Doc, previous: Doc | undefined, runHooks: boolean, source: Doc | undefined): Doc {
    const settle = (edited: Fields): Doc => this.#withId(edited, given._id);
    const through = (event: 'beforeSave' | 'afterValidate', document: Doc): Doc =>
      runHooks
        ? this.hooks.runOnSave(event, this.name, document, event === 'beforeSave' ? previous : source, settle)
        : document;
    const hooked = through('beforeSave', given);
    const valid = this.settings.validate(hooked, source);
    if (valid === hooked) return through('afterValidate', hooked);
    if (source) this.#warnOfRepeats(source, hooked, valid);
    const output = settle(source && this.hooks.afterValidate.length > 0 ? withUntouched(valid, hooked, source) : valid);
    const stored = through('afterValidate', output);
    // What `afterValidate` itself takes away is meant to go.
    const kept = stored === output ? output : { ...output, ...stored };
    warnOfStripped(this.#engine.logger, this.name, this.#engine.state.table(this.name), [given, hooked, kept]);
    if (previous)
      for (const keys of strippedPaths(previous, hooked, kept))
        warnOfStoredStripped(this.#engine.logger, this.name, keys);
    return stored;
  }

  /** Puts `_id` first, and refuses any other than this one. */
  #withId(fields: Fields, id: Id): Doc {
    if (fields._id === id && firstKey(fields) === '_id') return fields as Doc;
    if (fields._id === undefined || fields._id === id) return { _id: id, ...fields };
    const error = new DaybookError('INVALID_UPDATE', 'An _id cannot be changed. Use rename(id, newId).', {
      path: '_id',
    });
    throw located(error, this.name, id);
  }
}

/** Puts back the stored fields that the schema has stripped and no change has touched: `afterValidate` may have made them. */
function withUntouched(output: Fields, input: Doc, stored: Doc): Fields {
  for (const key of Object.keys(input))
    if (!Object.hasOwn(output, key) && identical(input[key], getField(stored, key))) setField(output, key, input[key]);
  return output;
}

function isBeyondStamps([[field]]: Edit): boolean {
  return field !== 'createdAt' && field !== 'updatedAt';
}

function firstKey(fields: Fields): string | undefined {
  for (const key in fields) return key;
  return undefined;
}

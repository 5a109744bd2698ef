import { toTagged } from '../notation/tagged-json';
import { fieldPath } from '../arguments/field-path';
import { getField, isRecord, type PlainFields } from '../document/value';
import type { Filter, Id, Sort, Store } from '../index';
import { toValue } from './client-json';
import type { ServerContext } from './context';
import type { OwnIds } from './own-ids';
import { HTTPException } from './peers';

export type StoredDocument = PlainFields & { _id: Id };

// A URL cannot end in these: it drops dot segments, and has no code for half a surrogate pair.
const UNADDRESSABLE = /^\.{0,2}$|\p{Surrogate}/u;

/** The integer that a text spells exactly, or else the text. */
export function idFromText(text: string): Id {
  const number = Number(text);
  return Number.isSafeInteger(number) && String(number) === text ? number : text;
}

/** The id in a client's JSON, or `undefined`. An integer too large for an id becomes its digits, as in an import. */
export function idFromJson(json: unknown): Id | undefined {
  const value = toValue(json);
  if (typeof value === 'bigint') return idFromText(String(value));
  return typeof value === 'string' || typeof value === 'number' ? value : undefined;
}

/** How a URL spells a value that could be an id. */
export function idText(value: unknown): string | undefined {
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint'
    ? String(value)
    : undefined;
}

/** Translates between stored documents and what clients see of them. Collections are given by name. */
export class Resources {
  readonly #db: Store;
  readonly #ownIds: OwnIds;
  readonly idField: string;

  constructor({ db, settings, ownIds }: ServerContext) {
    this.#db = db;
    this.#ownIds = ownIds;
    this.idField = settings.idField;
  }

  /** Ask this before `db.collection`, which keeps a handle for every name that it is given. */
  isCollection(name: string): boolean {
    return this.#db.collections().includes(name);
  }

  /** A collection hides a key of the same name. */
  isSingle(name: string): boolean {
    return this.#db.kv.has(name) && !this.isCollection(name);
  }

  /** Whether any document has a value at this path. */
  hasField(collection: string, path: string): boolean {
    return this.find(collection, { [path]: { $exists: true } }, { limit: 1 }).length > 0;
  }

  /**
   * Whether clients see the document's own field under the id's name, with `_id` beside it. They do not where its value
   * is an `_id`: if that is another document's, a client that went by it would write to the wrong one.
   */
  showsOwnId(collection: string, document: PlainFields): boolean {
    if (this.idField === '_id' || !Object.hasOwn(document, this.idField)) return false;
    const text = idText(document[this.idField]);
    return text === undefined || (text !== idText(document._id) && this.#primaryId(collection, text) === undefined);
  }

  /** The path by which to sort and compare ids. The first document stands for all, since to ask each would be a scan. */
  idPath(collection: string): string {
    const first = this.find(collection, {}, { limit: 1 }).at(0);
    return first && this.showsOwnId(collection, first) ? fieldPath(this.idField) : '_id';
  }

  /** The fields that clients see, still in the store's types. */
  show(collection: string, document: PlainFields): PlainFields {
    const { _id, ...fields } = document;
    if (_id === undefined || this.showsOwnId(collection, document)) return document;
    const shown = { [this.idField]: _id, ...fields };
    shown[this.idField] = _id;
    return shown;
  }

  /** The same as plain JSON. */
  present(collection: string, document: PlainFields): PlainFields {
    return toTagged(this.show(collection, document)) as PlainFields;
  }

  /** The `_id` that reads like this id, or else those of the documents whose own id field does. */
  findIds(collection: string, idOrText: Id): Id[] {
    if (!this.isCollection(collection)) return [];
    const text = String(idOrText);
    const _id = this.#primaryId(collection, text);
    if (_id !== undefined) return [_id];
    if (!this.#ownIds.occurIn(collection)) return [];
    const spellings = [text, /^-?\d+$/.test(text) && idFromText(text) === text ? BigInt(text) : Number(text)];
    return this.find(collection, { [fieldPath(this.idField)]: { $in: spellings } })
      .filter((document) => idText(document[this.idField]) === text)
      .map((document) => document._id);
  }

  /** The one such `_id`, or `undefined`. Throws a 409 if there are several. */
  findId(collection: string, idOrText: Id): Id | undefined {
    const ids = this.findIds(collection, idOrText);
    if (ids.length < 2) return ids.at(0);
    const message = `${ids.length} documents have the id ${JSON.stringify(idOrText)}. Name one by its "_id".`;
    throw new HTTPException(409, { message });
  }

  /** Of `1` and `'1'`, the number comes first. */
  #primaryId(collection: string, text: string): Id | undefined {
    const documents = this.#db.collection(collection);
    return [idFromText(text), text].find((id) => documents.has(id));
  }

  /** Documents as they are stored. What `hydrate` makes of one may lack fields, which a `PUT` would then erase. */
  find(collection: string, filter: Filter, options?: { sort?: Sort; skip?: number; limit?: number }): StoredDocument[] {
    return this.#db.collection(collection).plain.find(filter, options);
  }

  /** The stored document whose id reads like this one, or `undefined`. */
  get(collection: string, idOrText: Id): StoredDocument | undefined {
    const _id = this.findId(collection, idOrText);
    return _id === undefined ? undefined : this.#db.collection(collection).plain.get(_id);
  }

  /** A body in the store's types, without its id. Throws a 400 unless it is an object. */
  toFields(body: unknown): PlainFields {
    if (!isRecord(body)) throw new HTTPException(400, { message: 'The body must be a JSON object.' });
    const fields = Object.entries(body).filter(([key]) => key !== this.idField && key !== '_id');
    return Object.fromEntries(fields.map(([key, value]) => [key, toValue(value)]));
  }

  /** Replaces all of a document but its ids. Call it inside `context.edit`. */
  replace(collection: string, _id: Id, fields: PlainFields): void {
    const documents = this.#db.collection(collection);
    const ownId = getField<unknown>(documents.plain.get(_id) ?? {}, this.idField);
    documents.replace(_id, ownId === undefined ? fields : { [this.idField]: ownId, ...fields });
  }

  /** Inserts a body and returns its id. Call it inside `context.write`. Throws a 400 or a 409. */
  create(collection: string, body: unknown): Id {
    const fields = this.toFields(body);
    if (this.isSingle(collection)) {
      throw new HTTPException(409, { message: `${JSON.stringify(collection)} is a single object, not a collection.` });
    }
    const _id = this.#postedId(collection, body as PlainFields) ?? this.countedId(collection);
    return this.#db.collection(collection).insert(_id === undefined ? fields : { _id, ...fields });
  }

  #postedId(collection: string, body: PlainFields): Id | undefined {
    const json = getField(body, this.idField) ?? body._id;
    if (json === undefined || json === null) return undefined;
    const id = idFromJson(json);
    if (id === undefined || (typeof id === 'string' ? UNADDRESSABLE.test(id) : !Number.isSafeInteger(id))) {
      throw new HTTPException(400, { message: 'An id must be an integer, or a string that can stand in a URL.' });
    }
    // The store tells 1 from '1', but they would share a URL.
    if (this.findIds(collection, id).length > 0) {
      throw new HTTPException(409, { message: `The id ${JSON.stringify(id)} is taken.` });
    }
    return id;
  }

  /** The id for a new document, or `undefined` where the collection is to make its own. */
  countedId(collection: string): number | undefined {
    // Strings sort after numbers, so the last id in the index also tells whether all are integers.
    const last = this.#db.collection(collection).findOne({}, { sort: { _id: -1 }, select: ['_id'] })?._id ?? -1;
    if (typeof last !== 'number') return undefined;
    const next = Math.max(last, this.#highestOwnId(collection)) + 1;
    return Number.isSafeInteger(next) ? next : undefined;
  }

  /** A new `_id` that equalled a document's own id would take over its URL. */
  #highestOwnId(collection: string): number {
    const path = this.idPath(collection);
    if (path === '_id') return -Infinity;
    const highest = this.find(collection, { [path]: { $type: 'number' } }, { sort: { [path]: -1 }, limit: 1 }).at(0);
    return Number(highest?.[this.idField] ?? -Infinity);
  }
}

import { HTTPException } from 'hono/http-exception';
import { fromTagged, toTagged } from '../addon/tagged-json';
import { isRecord, type PlainFields } from '../document/value';
import type { Filter, Id, Sort, Store } from '../index';
import type { ServerContext } from './context';

export type StoredDocument = PlainFields & { _id: Id };

// A URL cannot end in these: it drops dot segments, and has no code for half a surrogate pair.
const UNADDRESSABLE = /^\.{0,2}$|\p{Surrogate}/u;

/** The integer that a text spells exactly, or else the text. */
export function idFromText(text: string): Id {
  const number = Number(text);
  return Number.isSafeInteger(number) && String(number) === text ? number : text;
}

/** A client's JSON with its tagged values, such as `{ "$date": … }`, turned into the store's types. */
export function toValue(json: unknown): unknown {
  try {
    return fromTagged(json);
  } catch (error) {
    if (error instanceof RangeError) throw new HTTPException(400, { message: 'The body is nested too deeply.' });
    throw error;
  }
}

/** Translates between stored documents and what clients see of them. Collections are given by name. */
export class Resources {
  readonly #db: Store;
  readonly #idField: string;

  constructor({ db, settings }: ServerContext) {
    this.#db = db;
    this.#idField = settings.idField;
  }

  /** Ask this before `db.collection`, which keeps a handle for every name that it is given. */
  isCollection(name: string): boolean {
    return this.#db.collections().includes(name);
  }

  /** A collection hides a key of the same name. */
  isSingle(name: string): boolean {
    return this.#db.kv.has(name) && !this.isCollection(name);
  }

  /** Plain JSON, with `_id` shown as the id field, which hides a stored field of that name. */
  present(document: object): PlainFields {
    const { _id, ...fields } = document as PlainFields;
    if (_id === undefined) return toTagged(fields) as PlainFields;
    const shown = { [this.#idField]: _id, ...fields };
    shown[this.#idField] = _id;
    return toTagged(shown) as PlainFields;
  }

  /** The stored id that reads like this one, or `undefined`. Of `1` and `'1'`, the number comes first. */
  findId(collection: string, idOrText: Id): Id | undefined {
    if (!this.isCollection(collection)) return undefined;
    const documents = this.#db.collection(collection);
    const text = String(idOrText);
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
    const fields = Object.entries(body).filter(([key]) => key !== this.#idField && key !== '_id');
    return Object.fromEntries(fields.map(([key, value]) => [key, toValue(value)]));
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
    const id = (Object.hasOwn(body, this.#idField) ? body[this.#idField] : undefined) ?? body._id;
    if (id === undefined || id === null) return undefined;
    if (typeof id === 'string' ? UNADDRESSABLE.test(id) : !Number.isSafeInteger(id)) {
      throw new HTTPException(400, { message: 'An id must be a safe integer, or a string that can stand in a URL.' });
    }
    // The store tells 1 from '1', but they would share a URL.
    if (this.findId(collection, id as Id) !== undefined) {
      throw new HTTPException(409, { message: `The id ${JSON.stringify(id)} is taken.` });
    }
    return id as Id;
  }

  /** The id for a new document, or `undefined` where the collection is to make its own. */
  countedId(collection: string): number | undefined {
    // Strings sort after numbers, so the last id in the index also tells whether all are integers.
    const last = this.#db.collection(collection).findOne({}, { sort: { _id: -1 }, select: ['_id'] })?._id ?? -1;
    return typeof last === 'number' && last < Number.MAX_SAFE_INTEGER ? last + 1 : undefined;
  }
}

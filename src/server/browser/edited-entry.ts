import { createHash } from 'node:crypto';
import { isRecord } from '../../document/value';
import type { Id, Store } from '../../index';
import type { ServerContext } from '../context';
import { HTTPException } from '../peers';
import { Resources } from '../resources';
import { badRequest, taggedText } from './parse';

/** What the editor works on: a document, or a value of `kv` when there is no collection. */
export class EditedEntry {
  readonly #db: Store;
  readonly collection: string | undefined;
  readonly id: Id;

  constructor(db: Store, collection: string | undefined, id: Id) {
    this.#db = db;
    this.collection = collection;
    this.id = id;
  }

  /** Adds a document, or a key given as `{ key, value }`. Never overwrites. */
  static create(context: ServerContext, collection: string | undefined, body: unknown): EditedEntry {
    const { db } = context;
    if (collection !== undefined) {
      const _id = new Resources(context).countedId(collection);
      const document = { ...(_id !== undefined && { _id }), ...asDocument(body) };
      return new EditedEntry(db, collection, db.collection(collection).insert(document));
    }
    if (!isRecord(body) || typeof body.key !== 'string' || Object.keys(body).sort().join() !== 'key,value') {
      throw badRequest('Write a new key as { "key": "name", "value": … }.');
    }
    if (db.kv.has(body.key)) throw new HTTPException(409, { message: 'That key exists already.' });
    db.kv.set(body.key, body.value);
    return new EditedEntry(db, undefined, body.key);
  }

  /** The editor's text, and the version that a write must name. Throws a 404. */
  read(): { id: Id; text: string; version: string } {
    const { id, collection } = this;
    const value: unknown =
      collection === undefined ? this.#db.kv.get(String(id)) : this.#db.collection(collection).plain.get(id);
    if (value === undefined) throw new HTTPException(404, { message: 'It is no longer in the store.' });
    const text = taggedText(value, 2);
    return { id, text, version: createHash('sha256').update(text).digest('base64url') };
  }

  /** Throws a 412 unless this is the stored version. Call it in the transaction that writes. */
  expect(version: string | undefined): void {
    if (version === undefined) throw badRequest('Name the version that this write replaces.');
    if (version !== this.read().version) throw new HTTPException(412, { message: 'It changed after it was opened.' });
  }

  save(value: unknown): void {
    // Unlike `set`, `update` keeps the key's expiry.
    if (this.collection === undefined) this.#db.kv.update(String(this.id), () => value);
    else this.#db.collection(this.collection).replace(this.id, asDocument(value));
  }

  remove(): void {
    if (this.collection === undefined) this.#db.kv.delete(String(this.id));
    else this.#db.collection(this.collection).remove(this.id);
  }
}

function asDocument(value: unknown): Record<string, unknown> {
  if (!isRecord(value)) throw badRequest('A document must be a JSON object.');
  // An id cannot be a BigInt. As text it keeps its digits.
  return typeof value._id === 'bigint' ? { ...value, _id: String(value._id) } : value;
}

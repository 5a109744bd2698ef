import type { Id, PlainFields } from '../../document/value';
import { DaybookError } from '../../errors';
import type { Collection } from '../collection/collection';
import type { StoreHandle } from './handle';

const MAX_NAMES_SHOWN = 20;

/** Throws `NOT_FOUND` for an unknown name, so that a typing error does not look like an empty collection. */
export function existingCollection(db: StoreHandle, name: string): Collection {
  const names = db.collections();
  if (names.includes(name)) return db.collection(name);
  const shown = names.slice(0, MAX_NAMES_SHOWN).map((each) => JSON.stringify(each));
  const known = `${shown.join(', ') || 'none'}${names.length > shown.length ? ' and more' : ''}`;
  const message = `There is no collection ${JSON.stringify(name)}. The store has ${known}.`;
  throw new DaybookError('NOT_FOUND', message, { collection: name });
}

/** The first of the ids that the collection has. Throws `NOT_FOUND` if it has none. */
export function existingId(db: StoreHandle, collection: string, ids: Id[]): Id {
  const documents = existingCollection(db, collection);
  const id = ids.find((each) => documents.has(each));
  if (id !== undefined) return id;
  const message = `${JSON.stringify(collection)} has no document ${ids.map((each) => JSON.stringify(each)).join(' or ')}.`;
  throw new DaybookError('NOT_FOUND', message, { collection, id: ids[0] });
}

/** Replaces the document that has this `_id`, or inserts. Returns the id. */
export function putDocument(collection: Collection, document: PlainFields): Id {
  if (document._id === undefined) return collection.insert(document);
  collection.replace(document._id as Id, document, { upsert: true });
  return document._id as Id;
}

export function existingKey(db: StoreHandle, key: string): string {
  if (db.kv.has(key)) return key;
  throw new DaybookError('NOT_FOUND', `kv has no key ${JSON.stringify(key)}.`, { id: key });
}

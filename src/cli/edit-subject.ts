import type { PlainFields } from '../document/value';
import { DaybookError, type Id, type Store } from '../index';
import { expectDocuments, parseObject } from './input';
import { parseJson, toJson } from './json';
import { existingCollection, existingId, putDocument } from './lookup';

const SOURCE = 'the edited text';

/** Values by id or key. A new document that has no id yet is under a symbol. */
export type EditedValues = Map<Id | symbol, unknown>;

/** A part of a store that can be edited as text. */
export interface Subject {
  read(db: Store): EditedValues;
  /** The value that the user sees. */
  show(entries: EditedValues): unknown;
  parse(text: string): EditedValues;
  put(db: Store, id: Id | symbol, value: unknown): void;
  remove(db: Store, id: Id): void;
}

export const KV: Subject = {
  read: (db) => new Map(db.kv.keys().map((key) => [key, db.kv.get<unknown>(key)])),
  show: (entries) => Object.fromEntries(entries),
  parse: (text) => new Map(Object.entries(parseObject(text, SOURCE))),
  // Unlike set, update keeps the key's expiry.
  put: (db, key, value) => {
    db.kv.update<unknown>(String(key), () => value);
  },
  remove: (db, key) => {
    db.kv.delete(String(key));
  },
};

export function collectionSubject(name: string): Subject {
  return {
    read: (db) => byId(existingCollection(db, name).find()),
    show: (entries) => [...entries.values()],
    parse(text): EditedValues {
      const value = parseJson(text, SOURCE);
      if (Array.isArray(value)) return byId(expectDocuments(value, SOURCE));
      throw new DaybookError('INVALID_ARGUMENT', `Expected an array of documents as ${SOURCE}.`);
    },
    put: (db, _id, document) => {
      putDocument(db.collection(name), document as PlainFields);
    },
    remove: (db, id) => {
      db.collection(name).remove(id);
    },
  };
}

export function documentSubject(db: Store, name: string, ids: Id[]): Subject {
  const id = existingId(db, name, ids);
  return {
    ...collectionSubject(name),
    read: (store) => new Map([[id, store.collection(name).get(id) ?? null]]),
    show: (entries) => entries.get(id),
    parse(text): EditedValues {
      const document = { _id: id, ...parseObject(text, SOURCE) };
      if (document._id === id) return new Map([[id, document]]);
      throw new DaybookError('INVALID_DOCUMENT', `The _id must stay ${toJson(id)}.`, { collection: name, id });
    },
  };
}

function byId(documents: PlainFields[]): EditedValues {
  const entries: EditedValues = new Map();
  for (const document of documents) {
    const id = document._id === undefined ? Symbol() : (document._id as Id);
    if (entries.has(id)) throw new DaybookError('DUPLICATE_KEY', `Two documents have the _id ${toJson(id)}.`);
    entries.set(id, document);
  }
  return entries;
}

import type { PlainFields } from '../document/value';
import { DaybookError, type Id, type Store } from '../index';
import { existingCollection, existingId } from '../store/commands/lookup';
import { expectDocuments, parseObject } from './input';
import { parseJson, toJson } from './json';

const SOURCE = 'the edited text';

/** Values by id or key. A new document that has no id yet is under a symbol. */
export type EditedValues = Map<Id | symbol, unknown>;

/** A part of a store that can be edited as text. */
export interface Subject {
  /** `null` is `kv`. */
  collection: string | null;
  /** Whether it is all of that collection. */
  isWhole: boolean;
  read(db: Store): EditedValues;
  /** The value that the user sees. */
  show(entries: EditedValues): unknown;
  parse(text: string): EditedValues;
}

export const KV: Subject = {
  collection: null,
  isWhole: true,
  read: (db) => new Map(db.kv.keys().map((key) => [key, db.kv.get<unknown>(key)])),
  show: (entries) => Object.fromEntries(entries),
  parse: (text) => new Map(Object.entries(parseObject(text, SOURCE))),
};

export function collectionSubject(name: string): Subject {
  return {
    collection: name,
    isWhole: true,
    read: (db) => byId(existingCollection(db, name).find()),
    show: (entries) => [...entries.values()],
    parse(text): EditedValues {
      const value = parseJson(text, SOURCE);
      if (Array.isArray(value)) return byId(expectDocuments(value, SOURCE));
      throw new DaybookError('INVALID_ARGUMENT', `Expected an array of documents as ${SOURCE}.`);
    },
  };
}

export function documentSubject(db: Store, name: string, ids: Id[]): Subject {
  const id = existingId(db, name, ids);
  return {
    collection: name,
    isWhole: false,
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

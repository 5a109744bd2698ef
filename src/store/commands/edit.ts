import { identical } from '../../document/diff';
import { isRecord, type Id, type Value } from '../../document/value';
import { DaybookError, quote } from '../../errors';
import type { Engine } from '../engine/engine';
import type { StoreHandle } from './handle';
import type { Edit, Results } from './command';

export function saveEdit(db: StoreHandle, engine: Engine, edit: Edit): Results['edit'] {
  const { collection, removed, written } = edit;
  const changed = firstChanged(db, engine, edit);
  if (changed !== undefined) {
    const message = `${quote(changed)} changed in the store while you were editing; nothing was saved.`;
    throw new DaybookError('CONFLICT', message, { id: changed, ...(collection !== null && { collection }) });
  }
  const updated = written.filter(({ id }) => id !== undefined && engine.get(collection, id)).length;
  // Removals go first, as they may free a unique value.
  for (const id of removed) {
    if (collection === null) db.kv.delete(String(id));
    else db.collection(collection).remove(id);
  }
  const ids = written.map(({ id, value }) =>
    collection === null ? writeKey(db, id, value) : writeDocument(db, collection, id, value),
  );
  return { inserted: written.length - updated, updated, removed: removed.length, ids };
}

function firstChanged(db: StoreHandle, engine: Engine, { collection, expected, isWhole }: Edit): Id | undefined {
  const isAsRead = (id: Id, value: Value | undefined): boolean => {
    const stored = engine.get(collection, id);
    if (collection === null) return identical(stored?.value, value);
    // This handle may fill in defaults that the reader's did not.
    return identical(stored, value) || identical(db.collection(collection).plain.get(id), value);
  };
  const changed = expected.find(({ id, value }) => !isAsRead(id, value as Value | undefined));
  if (changed || !isWhole) return changed?.id;
  const known = new Set(expected.map(({ id }) => id));
  const stored = engine.state.table(collection)?.documents() ?? [];
  return stored.find(({ _id }) => !known.has(_id) && engine.get(collection, _id))?._id;
}

function writeKey(db: StoreHandle, key: Id | undefined, value: unknown): Id {
  if (typeof key !== 'string') throw new DaybookError('INVALID_ARGUMENT', 'A key must be a string.');
  // Unlike `set`, `update` keeps the key's expiry.
  db.kv.update<unknown>(key, () => value);
  return key;
}

function writeDocument(db: StoreHandle, name: string, id: Id | undefined, value: unknown): Id {
  if (!isRecord(value)) throw new DaybookError('INVALID_DOCUMENT', 'A document must be an object.');
  const collection = db.collection(name);
  if (id === undefined) return collection.insert(value);
  collection.replace(id, value, { upsert: true });
  return id;
}

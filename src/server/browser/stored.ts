import type { Collection, Id } from '../../index';

type Stored = { _id: Id } & Record<string, unknown>;

/**
 * The documents with these ids, as stored. An instance made by `hydrate` may hide or add fields, and saving it would
 * change the document. A predicate sees what is stored, but costs a scan, so only such collections pay for one.
 */
export function storedDocuments(collection: Collection, ids: Id[]): Stored[] {
  const documents = ids.flatMap((id) => collection.get(id) ?? []);
  if (documents.every(isPlain)) return documents;
  const wanted = new Set(ids);
  const found = new Map<Id, Stored>();
  collection.findOne((document) => wanted.has(document._id) && found.set(document._id, document).size === wanted.size);
  return ids.flatMap((id) => found.get(id) ?? []);
}

function isPlain(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

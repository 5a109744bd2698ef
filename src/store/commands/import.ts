import { identical } from '../../document/diff';
import type { Fields, Id, PlainFields } from '../../document/value';
import { DaybookError } from '../../errors';
import type { StoreHandle } from './handle';
import type { Import, ImportedCollection, Origin, Results, Tally } from './command';

/** The library's error with the record's origin added. Any other error, such as a hook's, stays as it is. */
export function locate(error: unknown, { file, line }: Origin): unknown {
  if (!(error instanceof DaybookError) || error.details.file !== undefined) return error;
  const [where, details] = line === undefined ? [file, { file }] : [`${file}, line ${line}`, { file, line }];
  return new DaybookError(error.code, `${where}: ${error.message}`, { ...error.details, ...details });
}

/** Call it inside a transaction. */
export function writeImport(db: StoreHandle, { collections, keys, onConflict }: Import): Results['import'] {
  const written = collections.map((each) => writeCollection(db, each, onConflict));
  const kv = { inserted: 0, replaced: 0, skipped: 0 };
  for (const entry of keys) {
    const { key, value } = entry;
    try {
      if (admit(onConflict, kv, db.kv.has(key), key)) db.kv.set(key, value);
    } catch (error) {
      throw locate(error, entry);
    }
  }
  return { collections: written, kv };
}

/** Counts one record, and returns whether to write it. */
function admit(onConflict: Import['onConflict'], counts: Tally, taken: boolean, id?: Id, collection?: string): boolean {
  if (taken && onConflict === 'fail') {
    const message = `${JSON.stringify(id)} is taken in ${collection ?? 'kv'}.`;
    throw new DaybookError('DUPLICATE_KEY', message, collection === undefined ? { id } : { id, collection });
  }
  const outcome = !taken ? 'inserted' : onConflict === 'skip' ? 'skipped' : 'replaced';
  counts[outcome]++;
  return outcome !== 'skipped';
}

function writeCollection(
  db: StoreHandle,
  { name, documents, indexes }: ImportedCollection,
  onConflict: Import['onConflict'],
): Results['import']['collections'][number] {
  const counts = { name, inserted: 0, replaced: 0, skipped: 0, unchanged: 0 };
  const collection = db.createCollection(name);
  for (const entry of documents) {
    const { id } = entry;
    const document: PlainFields = { ...entry.document, _id: id };
    try {
      const taken = id !== undefined && collection.has(id);
      if (!admit(onConflict, counts, taken, id, name)) continue;
      if (!taken) collection.insert(document);
      else if (entry.keepsSame && identical(collection.plain.get(id), document as Fields)) counts.unchanged++;
      else collection.replace(id, document);
    } catch (error) {
      throw locate(error, entry);
    }
  }
  for (const index of indexes) {
    try {
      collection.createIndex(index.paths, { unique: index.unique, expireAfterMs: index.expireAfterMs });
    } catch (error) {
      throw locate(error, index);
    }
  }
  return counts;
}

import { identical } from '../document/diff';
import type { Fields } from '../document/value';
import { DaybookError, type Id, openMemory, type Store } from '../index';
import { applyRows } from './import-csv';
import { applyDates } from './import-dates';
import { assignIds } from './import-ids';
import type { ImportCounts, ImportResult } from './import-options';
import { locate } from './read/text/malformed';
import type { PlannedCollection, ImportPlan } from './read/import-plan';

/** Counts one record, and returns whether to write it. */
function admit(
  plan: ImportPlan,
  counts: ImportCounts,
  taken: boolean,
  id: Id | undefined,
  collection?: string,
): boolean {
  const { onConflict } = plan.options;
  if (taken && onConflict === 'fail') {
    const message = `${JSON.stringify(id)} is taken in ${collection ?? 'kv'}.`;
    throw new DaybookError('DUPLICATE_KEY', message, collection === undefined ? { id } : { id, collection });
  }
  const outcome = !taken ? 'inserted' : onConflict === 'skip' ? 'skipped' : 'replaced';
  counts[outcome]++;
  return outcome !== 'skipped';
}

function writeBatch(db: Store, plan: ImportPlan, name: string, { entries, indexes }: PlannedCollection): ImportCounts {
  const counts = { inserted: 0, replaced: 0, skipped: 0 };
  const collection = db.collections().includes(name) ? db.collection(name) : db.createCollection(name);
  let unchanged = 0;
  for (const entry of entries) {
    const { id } = entry;
    const document: Record<string, unknown> = { ...entry.document, _id: id };
    try {
      const taken = id !== undefined && collection.has(id);
      if (!admit(plan, counts, taken, id, name)) continue;
      if (!taken) collection.insert(document);
      // Hooks, defaults and the schema could change a document whose row nobody edited.
      else if (entry.row && identical(collection.plain.get(id), document as Fields)) unchanged++;
      else collection.replace(id, document);
    } catch (error) {
      throw locate(error, entry);
    }
  }
  if (unchanged > 0) plan.notes.add(`${name}: ${unchanged} of the ${counts.replaced} replaced had no change.`);
  for (const index of indexes) {
    try {
      collection.createIndex(index.paths, { unique: index.unique, expireAfterMs: index.expireAfterMs });
    } catch (error) {
      throw locate(error, index);
    }
  }
  return counts;
}

export function writePlan(db: Store, plan: ImportPlan): ImportResult {
  return db.transaction(() => {
    applyRows(db, plan);
    assignIds(plan);
    applyDates(plan);
    const collections = [...plan.collections].map(([name, batch]) => ({ name, ...writeBatch(db, plan, name, batch) }));
    const kv = { inserted: 0, replaced: 0, skipped: 0 };
    for (const { key, value, file } of plan.values) {
      try {
        if (admit(plan, kv, db.kv.has(key), key)) db.kv.set(key, value);
      } catch (error) {
        throw locate(error, { file });
      }
    }
    return { collections, kv, notes: [...plan.notes], dryRun: false };
  });
}

/** Imports into a copy in memory of the part that matters, so the store may be read-only, or absent. */
export async function rehearsePlan(db: Store | undefined, plan: ImportPlan): Promise<ImportResult> {
  const copy = openMemory();
  try {
    for (const name of db?.collections() ?? []) {
      if (db === undefined || !plan.collections.has(name)) continue;
      const [from, to] = [db.collection(name), copy.createCollection(name)];
      for (const document of from.plain.iterate()) to.insert(document);
      for (const { paths, unique, expireAfterMs } of from.indexes()) to.createIndex(paths, { unique, expireAfterMs });
    }
    for (const { key } of plan.values) if (db?.kv.has(key)) copy.kv.set(key, null);
    return { ...writePlan(copy, plan), dryRun: true };
  } finally {
    await copy.close();
  }
}

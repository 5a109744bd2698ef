import { openMemory, type Store } from '../index';
import type { Import, Results } from '../store/commands/command';
import { writeImport } from '../store/commands/import';
import { applyRows } from './import-csv';
import { applyDates } from './import-dates';
import { assignIds } from './import-ids';
import type { ImportResult } from './import-options';
import type { ImportPlan } from './read/import-plan';

/** Finishes the plan, which may be done only once. It only reads `db`, for the types that CSV's cells should get. */
export function commandOfPlan(db: Store, plan: ImportPlan): { type: 'import' } & Import {
  applyRows(db, plan);
  assignIds(plan);
  applyDates(plan);
  const collections = [...plan.collections].map(([name, { entries, indexes }]) => ({
    name,
    // Hooks, defaults and the schema could change a document whose row nobody edited.
    documents: entries.map(({ id, document, file, line, row }) => ({ id, document, file, line, keepsSame: !!row })),
    indexes,
  }));
  return { type: 'import', collections, keys: plan.values, onConflict: plan.options.onConflict ?? 'overwrite' };
}

/** The result of the plan's command, with the plan's notes. */
export function resultOfPlan(plan: ImportPlan, written: Results['import']): ImportResult {
  const collections = written.collections.map(({ unchanged, ...counts }) => {
    if (unchanged > 0) plan.notes.add(`${counts.name}: ${unchanged} of the ${counts.replaced} replaced had no change.`);
    return counts;
  });
  return { collections, kv: written.kv, notes: [...plan.notes], dryRun: false };
}

export function writePlan(db: Store, plan: ImportPlan): ImportResult {
  return db.transaction(() => resultOfPlan(plan, writeImport(db, commandOfPlan(db, plan))));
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

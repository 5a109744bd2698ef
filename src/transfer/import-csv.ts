// Gives the CSV rows of a plan their documents, which depend on what the store holds.
import type { Store } from '../index';
import { csvDocuments } from './read/csv/documents';
import { cellsOf, type CsvTable, type CsvTableRow } from './read/csv/table';
import type { ImportPlan, PlannedDocument } from './read/import-plan';
import { unguard } from '../notation/csv';

type Entry = PlannedDocument & { row: CsvTableRow };

function hasDistinctIds(entries: PlannedDocument[]): boolean {
  const seen = new Set<string>();
  return entries.every(({ row }) => {
    const at = row?.table.layout.names.indexOf('id') ?? -1;
    const id = row && at !== -1 && cellsOf(row)[at];
    return id && !seen.has(id) && seen.add(id);
  });
}

export function applyRows(db: Store, plan: ImportPlan): void {
  const { idField, onConflict = 'overwrite', types = {} } = plan.options;
  const unused = new Set(Object.keys(types));
  for (const [name, { entries }] of plan.collections) {
    const tables = new Map<CsvTable, Entry[]>();
    for (const entry of entries.filter((it): it is Entry => it.row !== undefined)) {
      if (!tables.has(entry.row.table)) tables.set(entry.row.table, []);
      tables.get(entry.row.table)?.push(entry);
    }
    if (tables.size === 0) continue;
    const stored = db.collections().includes(name) ? db.collection(name).plain : undefined;
    const idColumn = idField ?? (stored && hasDistinctIds(entries) ? 'id' : undefined);
    for (const [{ file, layout }, own] of tables) {
      const note = (message: string): void => {
        plan.notes.add(`${file}: ${message}`);
      };
      const rows = own.map(({ row }) => row);
      const documents = csvDocuments(rows, { stored, idColumn, keepsStored: onConflict !== 'overwrite', note });
      own.forEach((entry, at) => Object.assign(entry, { document: documents[at], id: undefined }));
      layout.names.forEach((column, at) => unused.delete(unguard(column) || `column${at + 1}`));
    }
  }
  for (const column of unused)
    plan.notes.add(`--types names ${JSON.stringify(column)}, which is no column of a CSV row.`);
}

// Tells by its tables which store wrote a SQLite file, and plans those tables.
import { DaybookError } from '../../../index';
import { addEnmapTable, AUTONUM_TABLE } from './enmap';
import type { ImportFile } from '../import-plan';
import { pickNames, quoteAll } from '../keyed';
import { malformed } from '../text/malformed';
import { addQuickDbTables } from './quick-db';
import { readSqlite, type SqliteTable } from './sqlite';

function addTables(source: ImportFile, tables: SqliteTable[], refuse: (reason: string) => void): void {
  const { plan, file } = source;
  const isEnmap = tables.some(({ name }) => name === AUTONUM_TABLE);
  const own = tables.filter(({ columns }) => columns === (isEnmap ? 'key,value' : 'ID,json'));
  const others = tables.filter((table) => !own.includes(table) && !(isEnmap && table.name.startsWith('internal::')));
  const otherNames = quoteAll(others.map(({ name }) => name));
  if (own.length === 0) {
    return refuse(
      `This is a SQLite database, but not one of enmap or quick.db. Export its tables (${otherNames || 'none'}) as CSV or JSON.`,
    );
  }
  if (others.length > 0) plan.notes.add(`${file}: tables that are not the store's own are left out: ${otherNames}.`);
  const names = pickNames(
    source,
    own.map(({ name }) => name),
  );
  const picked = own.filter(({ name }) => names.includes(name));
  const start = plan.values.length;
  if (isEnmap) for (const table of picked) addEnmapTable(source, table, tables);
  else addQuickDbTables(source, picked, own);
  const keys = new Set<string>();
  for (const { key } of plan.values.slice(start)) {
    if (keys.has(key)) {
      throw malformed(
        { file },
        `Two values would get the key ${quoteAll([key])} in kv. Rename one, or pick a table with --collection.`,
      );
    }
    keys.add(key);
  }
}

/** With `mayLeaveOut`, a file that cannot be read as either store's gets a note in place of an error. */
export async function addSqlite(source: ImportFile, mayLeaveOut: boolean): Promise<void> {
  const { plan, file } = source;
  const refuse = (reason: string): void => {
    if (!mayLeaveOut) throw malformed({ file }, reason);
    plan.notes.add(`${file} is left out. ${reason}`);
  };
  try {
    await readSqlite(file, (tables) => addTables(source, tables, refuse));
  } catch (error) {
    if (!mayLeaveOut || !(error instanceof DaybookError) || error.code !== 'MISSING_DEPENDENCY') throw error;
    refuse(error.message);
  }
}

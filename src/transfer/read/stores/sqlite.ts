// Opens a copy of a SQLite file. Even a read-only connection to the file itself would make files beside it.
import { chmod, copyFile, mkdtemp, realpath, rm } from 'node:fs/promises';
import { existsSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadPeers } from '../../../addon/peer';
import { DaybookError } from '../../../index';
import { BETTER_SQLITE, type Driver } from '../../peers';
import { malformed } from '../text/malformed';

export interface SqliteTable {
  name: string;
  /** The names, with commas between. */
  columns: string;
  hasPrimaryKey: boolean;
  /** The first two columns as text, in the order of insertion. */
  pairs(): [string, string][];
}

/** The file, and those that may hold its latest commits or the means to undo an unfinished one. */
const PARTS = ['', '-wal', '-journal'];

const quoteName = (name: string): string => `"${name.replaceAll('"', '""')}"`;

function loadDriver(): Driver {
  // A bundler does not follow this call, and a Node without the module answers `undefined`.
  const builtin = process.getBuiltinModule?.('node:sqlite') as { DatabaseSync: Driver } | undefined;
  if (builtin !== undefined) return builtin.DatabaseSync;
  return loadPeers('Importing a SQLite file without node:sqlite', BETTER_SQLITE)[0];
}

async function copyDatabase(file: string, copy: string): Promise<void> {
  const real = await realpath(file);
  const stamp = (): string =>
    PARTS.map((part) => statSync(real + part, { throwIfNoEntry: false }))
      .map((entry) => `${entry?.size} ${entry?.mtimeMs}`)
      .join();
  const before = stamp();
  for (const part of PARTS.filter((part) => existsSync(real + part))) {
    await copyFile(real + part, copy + part);
    await chmod(copy + part, 0o600);
  }
  if (stamp() !== before) {
    throw new DaybookError('IO_ERROR', `${file} changed while it was read. Stop the program that writes it.`, { file });
  }
}

function listTables(query: <Row>(sql: string) => Row[]): SqliteTable[] {
  const tables = query<{ name: string; rootpage: number }>(
    "SELECT name, rootpage FROM sqlite_master WHERE type = 'table' AND name NOT GLOB 'sqlite_*'",
  );
  return tables.map(({ name, rootpage }) => {
    // A virtual table has no root page, and may need an extension even to name its columns.
    const columns = rootpage ? query<{ name: string; pk: number }>(`PRAGMA table_info(${quoteName(name)})`) : [];
    const [first, second] = columns.map((column) => `CAST(${quoteName(column.name)} AS TEXT)`);
    const select = `SELECT ${first} AS k, ${second} AS v FROM ${quoteName(name)} ORDER BY rowid`;
    return {
      name,
      columns: columns.map((column) => column.name).join(),
      hasPrimaryKey: columns.some(({ pk }) => pk > 0),
      pairs: () => query<{ k: unknown; v: unknown }>(select).map(({ k, v }) => [String(k), String(v)]),
    };
  });
}

/** The tables can be read until `use` returns. */
export async function readSqlite(file: string, use: (tables: SqliteTable[]) => void): Promise<void> {
  const Database = loadDriver();
  const folder = await mkdtemp(join(tmpdir(), 'daybookdb-sqlite-'));
  let database: InstanceType<Driver> | undefined;
  try {
    await copyDatabase(file, join(folder, 'copy'));
    database = new Database(join(folder, 'copy'));
    const query = <Row>(sql: string): Row[] => {
      try {
        return database?.prepare(sql).all() as Row[];
      } catch (error) {
        throw malformed({ file }, `SQLite cannot read it: ${(error as Error).message}.`);
      }
    };
    use(listTables(query));
  } finally {
    database?.close();
    await rm(folder, { recursive: true, force: true });
  }
}

// A CSV file that has been read, and whose cells get their types once the collection is known.
import type { CsvColumn } from './column';
import type { CsvLayout } from './layout';
import type { Mark } from './types';
import type { ReadOptions } from '../reader';
import { quote, unreadable } from '../text/error';

export interface CsvTable {
  file: string;
  options: ReadOptions;
  layout: CsvLayout;
  columns: CsvColumn[];
  /** Whether the file quotes text that needs no quotes, so that `""` is no more than an empty cell. */
  quotesAll: boolean;
}

export interface CsvTableRow {
  table: CsvTable;
  line: number;
  /** The cells as JSON, since one string takes a fraction of the memory that a list of them does. */
  packed: string;
}

/** `null` is an empty cell, and `''` the empty string. */
export type Cell = string | null;

export function packCells(cells: string[], quoted: boolean[]): string {
  return JSON.stringify(cells.map((cell, at) => (cell === '' && !quoted[at] ? null : cell)));
}

export function cellsOf({ table, packed }: CsvTableRow): Cell[] {
  const cells = JSON.parse(packed) as Cell[];
  return table.columns.map((_, at) => (table.quotesAll ? cells[at] || null : (cells[at] ?? null)));
}

/** Settles a number such as 1,234 by the file's other columns, or refuses to guess. */
export function inferMark({ file, layout: { delimiter }, columns }: CsvTable, text: string, line: number): Mark {
  const proven = new Set(columns.flatMap(({ provenMark }) => provenMark ?? []));
  // A quoted "1,2" between commas may be a list, which is too weak a reason to multiply another column by 1000.
  const weak = delimiter === ',' && proven.has(',') && text.includes('.');
  if (proven.size === 1 && !weak) return [...proven][0];
  if (!proven.has(',') && delimiter !== ';' && text.includes('.')) return '.';
  const advice = 'Name the decimal mark with --decimal . or --decimal ,';
  throw unreadable(file, line, `${quote(text)} may have a decimal mark or a thousands separator. ${advice}`);
}

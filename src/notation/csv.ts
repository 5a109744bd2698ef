import { isRecord } from '../document/value';
import { toTagged } from './tagged-json';

// Text that already starts with an apostrophe gets a second one, so that removing one always gives the text back.
const FORMULA = /^'*[=+\-@\t\r\uFF1D\uFF0B\uFF0D\uFF20]/;
// A spreadsheet may split at these too, and what follows would then start a cell of its own.
const OTHER_SEPARATORS = /[;\t\r\n]/;
// Quotes tell an empty string from a missing field.
const EMPTY = /^$/;
// Without quotes, it could pass for a space after the delimiter.
const LEADING_SPACE = /^\s/;

/** The text of one cell. Text that a spreadsheet would run as a formula gets a leading `'`. */
export function csvCell(value: unknown): string | null {
  if (value === undefined || value === null) return null;
  if (typeof value === 'string') return FORMULA.test(value) ? `'${value}` : value;
  if (typeof value === 'number' || typeof value === 'bigint') return String(value);
  if (value instanceof Date) return value.toISOString();
  return Buffer.isBuffer(value) ? csvCell(value.toString('base64')) : JSON.stringify(toTagged(value));
}

/** Takes off the apostrophe that keeps a spreadsheet from running a cell as a formula. */
export function unguard(cell: string): string {
  return cell.startsWith("'") && FORMULA.test(cell) ? cell.slice(1) : cell;
}

/** The dotted paths that the documents have, in order of first appearance, after `_id`. */
export function csvColumns(documents: Iterable<object>): string[] {
  const columns = new Set(['_id']);
  for (const document of documents) for (const column of csvFields(document).keys()) columns.add(column);
  return [...columns];
}

export function csvHeader(columns: readonly string[]): string {
  return lines([columns.map(csvCell)]);
}

/** A line for each document. */
export function csvRows(documents: readonly object[], columns: readonly string[]): string {
  return lines(
    documents.map((document) => {
      const cells = csvFields(document);
      return columns.map((column) => csvCell(cells.get(column)?.value));
    }),
  );
}

function lines(rows: (string | null)[][]): string {
  const { stringify } = require('csv-stringify/sync') as typeof import('csv-stringify/sync');
  return stringify(rows, { quoted_match: [OTHER_SEPARATORS, EMPTY, LEADING_SPACE] });
}

/** A document's values by column, each with the keys that lead to it. */
export function csvFields(
  fields: object,
  parents: string[] = [],
  cells = new Map<string, { keys: string[]; value: unknown }>(),
): typeof cells {
  const prefix = parents.map((key) => `${key}.`).join('');
  const entries = Object.entries(fields);
  const dotted = Object.keys(fields).filter((key) => key.includes('.'));
  for (const [key, value] of entries) {
    // Beside a field that is called "a.b", the object "a" stays in one cell, or the two could claim the same column.
    const spreads = isRecord(value) && Object.keys(value).length > 0 && !dotted.some((it) => it.startsWith(`${key}.`));
    if (spreads) csvFields(value, [...parents, key], cells);
    else cells.set(prefix + key, { keys: [...parents, key], value });
  }
  return cells;
}

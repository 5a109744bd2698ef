import type { Command } from 'commander';
import { toJson, toJsonLines } from './json';
import { asLines, streamLines, wantsJson, writeLines } from './output';
import { formatTable, shorten } from './text';

const MAX_CELL_LENGTH = 60;

function isForPerson(command: Command): boolean {
  return process.stdout.isTTY && !wantsJson(command);
}

/** Prints what `describe` makes of the value on a terminal, by default indented JSON; elsewhere one line of JSON. */
export function printValue<T>(command: Command, value: T, describe: (value: T) => string[] = toJsonLines): void {
  writeLines(process.stdout, isForPerson(command) ? describe(value) : [toJson(value)]);
}

/** Prints a table on a terminal, and streams JSON Lines elsewhere. */
export async function printRows(command: Command, rows: Iterable<object>): Promise<void> {
  await streamLines([asLines(isForPerson(command) ? tableOf([...rows]) : jsonLinesOf(rows))]);
}

function* jsonLinesOf(rows: Iterable<object>): Generator<string> {
  for (const row of rows) yield toJson(row);
}

function tableOf(rows: object[]): string[] {
  if (rows.length === 0) return ['(none)'];
  const columns = [...new Set(rows.flatMap((row) => Object.keys(row)))];
  const cells = rows.map((row) => {
    const fields = new Map<string, unknown>(Object.entries(row));
    return columns.map((column) => shorten(cellOf(fields.get(column)), MAX_CELL_LENGTH));
  });
  return formatTable([columns, ...cells]).map((line) => line.trimEnd());
}

function cellOf(value: unknown): string {
  if (value === undefined) return '';
  if (value instanceof Date) return value.toISOString();
  if (typeof value === 'bigint') return String(value);
  if (typeof value !== 'string') return toJson(value);
  // Quotes tell the string "1" from the number, and an empty string from a missing field.
  return /^(?:-?[\d.]*|true|false|null)$|^["\s]|\s$/.test(value) ? toJson(value) : value;
}

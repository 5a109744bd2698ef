import type { Command } from 'commander';
import { cellText } from '../notation/cell-text';
import { contextOf } from './cli-command';
import { fitTable } from './fit-table';
import { toJson, toJsonLines } from './json';
import { asLines, streamLines, wantsJson, writeData, writeLines } from './output';
import { terminalWidth } from './width';

/** `undefined` where the output is for a program. */
function widthForPerson(command: Command): number | undefined {
  return wantsJson(command) ? undefined : terminalWidth(contextOf(command).stdout);
}

export function isForPerson(command: Command): boolean {
  return widthForPerson(command) !== undefined;
}

/** Prints what `describe` makes of the value on a terminal, by default indented JSON; elsewhere one line of JSON. */
export function printValue<T>(command: Command, value: T, describe?: (value: T) => string[]): void {
  const { stdout } = contextOf(command);
  if (!isForPerson(command)) writeData(stdout, [toJson(value)]);
  else if (describe) writeLines(stdout, describe(value));
  else writeData(stdout, toJsonLines(value));
}

/** Prints a table on a terminal, and streams JSON Lines elsewhere. */
export async function printRows(command: Command, rows: Iterable<object>): Promise<void> {
  const width = widthForPerson(command);
  const canSelect = command.options.some((option) => option.long === '--select');
  const advice = canSelect ? 'Choose with --select, or use --json.' : undefined;
  const { stdout, maxRows } = contextOf(command);
  const lines = width === undefined ? jsonLinesOf(rows) : tableOf(firstOf(rows, maxRows), width, advice);
  await streamLines([asLines(lines)], stdout);
}

function firstOf(rows: Iterable<object>, count: number): object[] {
  const taken: object[] = [];
  for (const row of rows) if (taken.push(row) >= count) break;
  return taken;
}

function* jsonLinesOf(rows: Iterable<object>): Generator<string> {
  for (const row of rows) yield toJson(row);
}

function tableOf(rows: object[], width: number, advice?: string): string[] {
  if (rows.length === 0) return ['(none)'];
  const columns = [...new Set(rows.flatMap((row) => Object.keys(row)))];
  const cells = rows.map((row) => {
    const fields = new Map<string, unknown>(Object.entries(row));
    return columns.map((column) => cellOf(fields.get(column)));
  });
  return fitTable([columns, ...cells], width, advice);
}

function cellOf(value: unknown): string {
  if (value === undefined) return '';
  if (value instanceof Date) return value.toISOString();
  if (typeof value === 'bigint') return String(value);
  return typeof value === 'string' ? cellText(value) : toJson(value);
}

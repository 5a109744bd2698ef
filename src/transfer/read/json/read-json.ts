import { JsonScanner, NEEDS_MORE } from './scanner';
import type { Input } from '../reader';

export interface JsonRow {
  value: unknown;
  line: number;
}

export interface JsonContent {
  /** The values at the top level, with the items of an array in its place. */
  rows: JsonRow[];
  isArray: boolean;
  lines: Map<unknown, number>;
}

/** Reads an array, or any number of values, holding the text of about one at a time. */
export async function readJson(input: Input, onRow: () => void): Promise<JsonContent> {
  const content: JsonContent = { rows: [], isArray: false, lines: new Map() };
  const scanner = new JsonScanner(input.file, '', 1, false);
  let inArray = false;

  /** Changes no state but the scanner's until it has all the text it needs. */
  const step = (): boolean => {
    if (scanner.take(inArray ? ']' : '[')) {
      inArray = !inArray;
      content.isArray = true;
      return content.isArray;
    }
    if (scanner.peek() === '' && !inArray) return false;
    const { line } = scanner;
    scanner.lines = inArray || content.rows.length > 0 ? undefined : content.lines;
    scanner.lines?.clear();
    const value = scanner.value();
    if (inArray) scanner.endItem(']');
    else if (!scanner.take(',') && scanner.line === line && scanner.peek() !== '') scanner.fail('the end of the line');
    content.rows.push({ value, line });
    onRow();
    return true;
  };
  const drain = (): void => {
    let { at, line } = scanner;
    try {
      while (step()) ({ at, line } = scanner);
    } catch (error) {
      if (error !== NEEDS_MORE) throw error;
      Object.assign(scanner, { text: scanner.text.slice(at), at: 0, line });
    }
  };

  let wanted = 0;
  for await (const piece of input.text()) {
    scanner.text += piece;
    if (scanner.text.length < wanted) continue;
    drain();
    // An unfinished value is parsed again from its start; waiting for twice the text keeps that linear.
    wanted = scanner.text.length * 2;
  }
  scanner.complete = true;
  drain();
  return content;
}

function parseLine(file: string, text: string, line: number): unknown {
  const scanner = new JsonScanner(file, text, line, true);
  if (scanner.peek() === '') return undefined;
  const value = scanner.value();
  scanner.take(',');
  if (scanner.peek() !== '') scanner.fail('the end of the line');
  return value;
}

/** Reads a value from each line, so a line that is cut short is the one that an error names. `lineEnd` may follow it. */
export async function readJsonLines(input: Input, onRow: () => void, lineEnd?: string): Promise<JsonContent> {
  const rows: JsonRow[] = [];
  let line = 0;
  let rest = '';
  const takeLine = (text: string): void => {
    const json = lineEnd !== undefined && text.endsWith(lineEnd) ? text.slice(0, -lineEnd.length) : text;
    const value = parseLine(input.file, json, ++line);
    if (value === undefined) return;
    rows.push({ value, line });
    onRow();
  };
  // A carriage return on its own ends a line too.
  const take = (text: string): void => text.trimEnd().split('\r').forEach(takeLine);
  for await (const piece of input.text()) {
    const texts = piece.split('\n');
    texts[0] = rest + texts[0];
    rest = texts.pop() ?? '';
    texts.forEach(take);
  }
  take(rest);
  return { rows, isArray: false, lines: new Map() };
}

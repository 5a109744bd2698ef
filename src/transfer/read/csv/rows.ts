import { Readable, pipeline } from 'node:stream';
import type { Options } from 'csv-parse';
import { quotesPlainText, type CsvDialect } from './quotes';
import type { Input } from '../reader';
import { unreadable } from '../text/error';

export interface CsvRow {
  cells: string[];
  /** Where the row starts. */
  line: number;
}

export interface Lines {
  headerLine: number;
  firstDataLine: number;
}

const LINE_END = /\r\n|\r|\n/g;
const UNCLOSED = 'a quote opens a cell and does not close it. Inside a quoted cell, write a quote twice ("").';

export function parserOptions({ delimiter, spaced }: CsvDialect): Options {
  const lenient = { relax_column_count: true, relax_quotes: true };
  return { delimiter, ltrim: spaced, record_delimiter: ['\r\n', '\n', '\r'], ...lenient };
}

export function isBlank(cell: string): boolean {
  return cell.trim() === '';
}

/** Counted here because the parser takes a CRLF inside quotes for two lines. */
export function linesIn(cells: string[]): number {
  return cells.reduce((lines, cell) => lines + (cell.match(LINE_END)?.length ?? 0), 1);
}

/** Streams the rows of data with their text, leaving out the empty ones. Returns whether the file quotes plain text. */
export async function eachRow(
  input: Input,
  layout: CsvDialect & Lines,
  take: (row: CsvRow, raw: string) => void,
): Promise<boolean> {
  let quotesAll = false;
  const { parse } = require('csv-parse') as typeof import('csv-parse');
  const parser = parse({ ...parserOptions(layout), raw: true });
  let line = layout.headerLine;
  parser.on('data', ({ record: cells, raw }: { record: string[]; raw: string }) => {
    if (parser.destroyed) return;
    try {
      const lines = linesIn(cells);
      if (lines > 1 && cells.some((cell) => swallowsRows(cell, raw))) throw unreadable(input.file, line, UNCLOSED);
      quotesAll ||= quotesPlainText(cells, raw, layout);
      if (line >= layout.firstDataLine && !cells.every(isBlank)) take({ cells, line }, raw);
      line += lines;
    } catch (error) {
      parser.destroy(error as Error);
    }
  });
  await new Promise<void>((resolve, reject) => {
    parser.on('end', resolve);
    pipeline(Readable.from(fromLine(input.text(), layout.headerLine)), parser, (error) => {
      if (!error) return;
      if (!error.code?.startsWith('CSV_')) return reject(error);
      reject(unreadable(input.file, line, error.code === 'CSV_QUOTE_NOT_CLOSED' ? UNCLOSED : error.message));
    });
  });
  return quotesAll;
}

/** The parser builds an error for each row that is not as wide as its first, so it must not be shown a title. */
async function* fromLine(pieces: AsyncIterable<string>, firstLine: number): AsyncIterable<string> {
  let line = 1;
  let afterReturn = false;
  for await (const piece of pieces) {
    let at = 0;
    for (; at < piece.length && (line < firstLine || afterReturn); at++) {
      const endsPair: boolean = afterReturn && piece[at] === '\n';
      afterReturn = false;
      if (endsPair) continue;
      if (line === firstLine) break;
      afterReturn = piece[at] === '\r';
      if (afterReturn || piece[at] === '\n') line++;
    }
    yield piece.slice(at);
  }
}

/** Stray quotes are let through, as in `5" nail`, so one left open would run on to the next quote in the file. */
function swallowsRows(cell: string, raw: string): boolean {
  return cell.startsWith('"') && /[\r\n]/.test(cell) && !raw.includes(`"${cell.replaceAll('"', '""')}"`);
}

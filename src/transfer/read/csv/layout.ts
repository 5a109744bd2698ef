import { DaybookError } from '../../../index';
import type { CsvDialect } from './quotes';
import { type Lines, type CsvRow, isBlank, linesIn, parserOptions } from './rows';
import type { Input, Sink } from '../reader';
import { quote, unreadable } from '../text/error';

export interface CsvLayout extends CsvDialect, Lines {
  /** A name for each column, empty where the header has none. */
  names: string[];
  /** The header as it stands, since the name of a stored field may have spaces around it. */
  untrimmed?: string[];
}

/** The start of a file, as one delimiter would split it. */
interface Split {
  delimiter: string;
  rows: CsvRow[];
  /** The most common number of cells, and the share of the rows that have it. */
  width: number;
  share: number;
}

const DELIMITERS = [',', ';', '\t', '|'];
const SAMPLE_CHARACTERS = 256 * 1024;
const SAMPLE_ROWS = 200;
const SEP_LINE = /^"?sep=(.)"?[,;\t ]*(?:[\r\n]|$)/i;
/** The start of an export, which settles the delimiter and the header whatever the other columns are called. */
const ID_FIRST = /^"?_id"?(?:([,;\t|])|[\r\n]|$)/;
const LIKE_DATA = /^-?\.?\d[\d.,/:T Z-]*$|^[^\s@]+@[^\s@]+\.[a-z]+$/;
const YEAR = /^(?:19|20)\d\d$/;

/** Finds the delimiter and the header from the start of the file. Returns `undefined` for a file without rows. */
export async function findLayout(input: Input, sink: Sink): Promise<CsvLayout | undefined> {
  const { delimiter, rows, width } = chooseSplit(input, await sample(input));
  if (rows.length === 0) return undefined;
  if (input.options.header === false) {
    const names = rows[0].cells.map((_, column) => `column${column + 1}`);
    return { delimiter, names, headerLine: rows[0].line, firstDataLine: rows[0].line };
  }
  const isExport = rows[0].cells[0] === '_id';
  const titles = width === 1 || isExport ? 0 : rows.findIndex((row, at) => !isTitle(row, rows[at + 1], width));
  const header = rows[Math.max(titles, 0)];
  for (const { line, cells } of rows.slice(0, Math.max(titles, 0))) {
    sink.note(`Line ${line} is skipped as a title: ${quote(cells.filter((cell) => !isBlank(cell)).join(delimiter))}`);
  }
  const names = header.cells.map((cell) => cell.trim());
  if (input.options.header !== true && !isExport) refuseData(input.file, header.line, names);
  const spaced = names.length > 1 && header.cells.every((cell, at) => cell.startsWith(' ') === at > 0);
  const firstDataLine = header.line + linesIn(header.cells);
  const unquoted = spaced ? names.map((name) => name.replace(/^"(.*)"$/, '$1')) : names;
  return { delimiter, spaced, names: unquoted, untrimmed: header.cells, headerLine: header.line, firstDataLine };
}

async function sample(input: Input): Promise<string> {
  let text = '';
  for await (const piece of input.text()) {
    text += piece;
    if (text.length < SAMPLE_CHARACTERS) continue;
    const end = Math.max(text.lastIndexOf('\n'), text.lastIndexOf('\r'));
    if (end > 0) return text.slice(0, end);
  }
  return text;
}

function chooseSplit({ file, options }: Input, text: string): Split {
  const given = options.delimiter === '\\t' || options.delimiter === 'tab' ? '\t' : options.delimiter;
  if (given !== undefined && !/^[^"\r\n]+$/.test(given)) {
    const message = '--delimiter cannot be empty, a quote or a line end.';
    throw new DaybookError('INVALID_ARGUMENT', message, { path: 'delimiter' });
  }
  const stated = given ?? SEP_LINE.exec(text)?.[1];
  if (stated !== undefined) return split(text, stated);
  const usual = /\.(?:tsv|tab)$/i.test(file) ? '\t' : ',';
  const idFirst = ID_FIRST.exec(text);
  if (idFirst) return split(text, idFirst[1] ?? usual);
  const splits = DELIMITERS.map((delimiter) => split(text, delimiter)).filter(({ width }) => width > 1);
  const [best, second] = splits.sort((a, b) => b.share - a.share);
  if (best === undefined) return split(text, usual);
  if (usual === '\t' && splits.some(({ delimiter }) => delimiter === usual)) return split(text, usual);
  if (second?.share !== best.share) return best;
  const both = `${quote(best.delimiter)} and ${quote(second.delimiter)}`;
  throw unreadable(file, best.rows[0].line, `both ${both} split the rows evenly. Choose one with --delimiter.`);
}

function split(text: string, delimiter: string): Split {
  // A broken row is reported with its line when the whole file is read.
  const options = { ...parserOptions({ delimiter }), to: SAMPLE_ROWS, skip_records_with_error: true };
  const rows: CsvRow[] = [];
  let line = 1;
  const take = (cells: string[]): void => {
    if (!cells.every(isBlank) && !(line === 1 && SEP_LINE.test(text))) rows.push({ cells, line });
    line += linesIn(cells);
  };
  const { parse } = require('csv-parse/sync') as typeof import('csv-parse/sync');
  parse(text, options).forEach(take);
  if (rows.length === 0) {
    // Either all the first rows are empty, or the very first is broken: the file must not pass for an empty one.
    line = 1;
    for (const row of text.split(/\r\n|\r|\n/))
      take(row.split(delimiter).map((cell) => cell.replace(/^"(.*)"$/, '$1')));
  }
  const counts = new Map<number, number>();
  for (const { cells } of rows) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  // A short table may have more title rows than rows of data.
  if (counts.size > 1 && rows.findLastIndex(({ cells }) => cells.length === 1) === (counts.get(1) ?? 0) - 1) {
    if (rows.length - (counts.get(1) ?? 0) > 1) counts.delete(1);
  }
  const firstSeen = (width: number): number =>
    width === 1 ? Infinity : rows.findIndex((row) => row.cells.length === width);
  const [width, count] = [...counts].sort((a, b) => b[1] - a[1] || firstSeen(a[0]) - firstSeen(b[0]))[0] ?? [1, 0];
  return { delimiter, rows, width, share: count / rows.length };
}

/** Text in the first cell alone, or a short row set off from the table by an empty one. */
function isTitle({ cells, line }: CsvRow, next: CsvRow | undefined, width: number): boolean {
  if (next === undefined) return false;
  if (cells.slice(1).every(isBlank)) return cells.length < width || width > 2 || !next.cells.some(isBlank);
  return cells.findLastIndex((cell) => !isBlank(cell)) + 1 < width && next.line > line + linesIn(cells);
}

function refuseData(file: string, line: number, names: string[]): void {
  const values = names.filter((name) => LIKE_DATA.test(name));
  const areYears = values.length > 1 && values.every((value) => YEAR.test(value));
  if (values.length === 0 || areYears) return;
  const advice = 'Use --no-header if it is data, or --header if these are the names of the columns.';
  throw unreadable(file, line, `the first row looks like data, as it holds ${quote(values[0])}. ${advice}`);
}

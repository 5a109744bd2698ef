import { unguard } from '../../addon/csv';
import { isRecord, setField, type PlainFields } from '../../document/value';
import { CsvColumn, type ColumnType, type Mark } from './csv-column';
import { type CsvLayout, findLayout } from './csv-layout';
import { CsvOddRows } from './csv-odd-rows';
import { quotedCells } from './csv-quotes';
import { type CsvRow, eachRow, isBlank } from './csv-rows';
import type { Input, Sink } from './reader';
import { quote, unreadable } from './text-error';

interface CsvField {
  column: number;
  name: string;
  parents: string[];
  key: string;
  type: ColumnType;
}

/** Reads CSV or TSV as a stream, twice: the last row may decide the type of a column. */
export async function readCsv(input: Input, sink: Sink): Promise<void> {
  const layout = await findLayout(input, sink);
  sink.collection();
  if (layout === undefined) return sink.note('It is empty.');
  const columns = layout.names.map(() => new CsvColumn());
  const oddRows = new CsvOddRows();
  const quotesAll = await eachRow(input, layout, (row) => {
    checkWidth(input, layout, row);
    oddRows.see(row);
    columns.forEach((column, at) => column.see(row.cells[at] ?? '', row.line));
  });
  const fields = planFields(input, layout, columns);
  sink.note(`Columns: ${fields.map(({ name, type }) => `${name} (${type.name})`).join(', ')}`);
  noteDoubts(sink, layout, columns, fields);
  for (const note of oddRows.notes(columns)) sink.note(note);
  await eachRow(input, layout, (row, raw) => {
    const quoted = quotesAll ? [] : quotedCells(row.cells, raw, layout);
    sink.record(toRecord(input, fields, row, quoted), row.line);
  });
}

/** Points at columns that may not have come out as the user meant. */
function noteDoubts(sink: Sink, layout: CsvLayout, columns: CsvColumn[], fields: CsvField[]): void {
  for (const { column, name } of fields) {
    const { outlier } = columns[column];
    if (layout.names[column] === '') sink.note(`Line ${layout.headerLine} has no name for ${name}.`);
    if (outlier) sink.note(`Column ${quote(name)} is text because line ${outlier.line} holds ${quote(outlier.text)}.`);
  }
}

function checkWidth({ file }: Input, { names, delimiter, headerLine }: CsvLayout, { cells, line }: CsvRow): void {
  const extra = cells.slice(names.length);
  if (extra.every(isBlank) && names.slice(cells.length).every(isBlank)) return;
  const found = `the row has ${cells.length} ${cells.length === 1 ? 'cell' : 'cells'}`;
  const advice = `Put quotes around a cell that holds ${quote(delimiter)}, or name another --delimiter.`;
  throw unreadable(file, line, `${found}, but line ${headerLine} has ${names.length}. ${advice}`);
}

function planFields(input: Input, layout: CsvLayout, columns: CsvColumn[]): CsvField[] {
  const seen = new Set<string>();
  return columns.flatMap((column, at) => {
    if (layout.names[at] === '' && column.empty) return [];
    const name = unguard(layout.names[at]) || `column${at + 1}`;
    if (seen.has(name)) {
      const advice = 'Rename one, or use --no-header if the row is data.';
      throw unreadable(input.file, layout.headerLine, `two columns are named ${quote(name)}. ${advice}`);
    }
    seen.add(name);
    const path = input.options.nest ? name.split('.') : [name];
    const mark = input.options.decimal ?? column.provenMark ?? inferMark(input, layout, columns, column);
    return [{ column: at, name, parents: path.slice(0, -1), key: path[path.length - 1], type: column.type(mark) }];
  });
}

/** Settles a column of numbers such as 1,234 by the file's other columns, or refuses to guess. */
function inferMark({ file }: Input, { delimiter }: CsvLayout, columns: CsvColumn[], column: CsvColumn): Mark {
  if (!column.ambiguous || column.marked === undefined) return '.';
  const { text, line } = column.marked;
  const proven = new Set(columns.flatMap(({ provenMark }) => provenMark ?? []));
  // A quoted "1,2" between commas may be a list, which is too weak a reason to multiply another column by 1000.
  const weak = delimiter === ',' && proven.has(',') && text.includes('.');
  if (proven.size === 1 && !weak) return [...proven][0];
  if (!proven.has(',') && delimiter !== ';' && text.includes('.')) return '.';
  const advice = 'Name the decimal mark with --decimal . or --decimal ,';
  throw unreadable(file, line, `${quote(text)} may have a decimal mark or a thousands separator. ${advice}`);
}

function toRecord({ file }: Input, fields: CsvField[], { cells, line }: CsvRow, quoted: boolean[]): PlainFields {
  const record: PlainFields = {};
  for (const { column, name, parents, key, type } of fields) {
    const cell = cells[column] ?? '';
    if (cell === '' ? !quoted[column] : type.name !== 'text' && isBlank(cell)) continue;
    const parent = descend(record, parents);
    if (parent === undefined || Object.hasOwn(parent, key)) {
      throw unreadable(file, line, `column ${quote(name)} overlaps another when nested. Import without --nest.`);
    }
    setField(parent, key, cell === '' ? '' : type.convert(cell));
  }
  return record;
}

function descend(record: PlainFields, parents: string[]): PlainFields | undefined {
  let at = record;
  for (const key of parents) {
    if (!Object.hasOwn(at, key)) setField<unknown>(at, key, {});
    const inner = at[key];
    if (!isRecord(inner)) return undefined;
    at = inner;
  }
  return at;
}

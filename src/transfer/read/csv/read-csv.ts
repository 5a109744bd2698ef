import { CsvColumn } from './column';
import { type CsvLayout, findLayout } from './layout';
import { CsvOddRows } from './odd-rows';
import { quotedCells } from './quotes';
import { type CsvRow, eachRow, isBlank } from './rows';
import { type CsvTable, type CsvTableRow, packCells } from './table';
import type { Input, Sink } from '../reader';
import { quote, unreadable } from '../text/error';

/** Reads CSV or TSV as a stream. The cells stay text, since the last row or the store may decide their type. */
export async function readCsv(input: Input, sink: Sink, take: (row: CsvTableRow) => void): Promise<void> {
  const layout = await findLayout(input, sink);
  sink.collection();
  if (layout === undefined) return sink.note('It is empty.');
  const columns = layout.names.map(() => new CsvColumn());
  const table: CsvTable = { file: input.file, options: input.options, layout, columns, quotesAll: false };
  const oddRows = new CsvOddRows();
  table.quotesAll = await eachRow(input, layout, (row, raw) => {
    const { cells, line } = row;
    checkWidth(input, layout, row);
    oddRows.see(row);
    columns.forEach((column, at) => column.see(cells[at] ?? '', line));
    take({ table, line, packed: packCells(cells, quotedCells(cells, raw, layout)) });
  });
  for (const note of oddRows.notes(columns)) sink.note(note);
}

function checkWidth({ file }: Input, { names, delimiter, headerLine }: CsvLayout, { cells, line }: CsvRow): void {
  const extra = cells.slice(names.length);
  if (extra.every(isBlank) && names.slice(cells.length).every(isBlank)) return;
  const found = `the row has ${cells.length} ${cells.length === 1 ? 'cell' : 'cells'}`;
  const advice = `Put quotes around a cell that holds ${quote(delimiter)}, or name another --delimiter.`;
  throw unreadable(file, line, `${found}, but line ${headerLine} has ${names.length}. ${advice}`);
}

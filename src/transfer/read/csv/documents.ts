// Makes documents of a CSV file's rows. A row for a stored document starts from it, and changes only what was edited.
import { csvFields, unguard } from '../../../notation/csv';
import { getField, isRecord, setField, type PlainFields } from '../../../document/value';
import { CsvField } from './field';
import { CsvIds, type IdCell } from './ids';
import { keysFor, type StoredColumn, storedColumns, type StoredDocuments } from './shape';
import { cellsOf, type CsvTable, type CsvTableRow } from './table';
import { quote, unreadable } from '../text/error';

export interface CsvTarget {
  stored?: StoredDocuments;
  /** The column that gives the id of a row without `_id`. */
  idColumn?: string;
  /** Set where a stored document is not to be overwritten, so that its row need not be read. */
  keepsStored?: boolean;
  note(message: string): void;
}

/** A document for each row of one table. */
export function csvDocuments(rows: CsvTableRow[], target: CsvTarget): PlainFields[] {
  const { table } = rows[0];
  const columns = storedColumns(target.stored, table.layout.names.map(unguard));
  const fields = planFields(table, columns);
  target.note(`Columns: ${fields.map(({ name, typeName }) => `${name} (${typeName})`).join(', ')}`);
  const storedIds = columns.get('_id');
  const idCells = storedIds ? findIdCells(rows, fields, target.idColumn) : [];
  const ids = target.stored && storedIds && new CsvIds(target.stored, storedIds, idCells);
  const dropped = new Set<string>();
  const documents = rows.map((row, at) => {
    const idCell = idCells[at];
    const previous = idCell && ids?.find(idCell);
    if (previous === undefined)
      return create(row, fields, idCell?.field.given ? undefined : idCell && ids?.make(idCell));
    if (target.keepsStored) return previous;
    return edit(row, fields, previous, dropped);
  });
  for (const field of fields) doubts(field).forEach((doubt) => target.note(doubt));
  if (dropped.size > 0) {
    target.note(`Replaced documents lose the fields that have no column: ${[...dropped].map(quote).join(', ')}.`);
  }
  return documents;
}

function planFields(table: CsvTable, stored: Map<string, StoredColumn>): CsvField[] {
  const { names, untrimmed = names, headerLine } = table.layout;
  const seen = new Set<string>();
  return table.columns.flatMap((column, at) => {
    const exact = unguard(untrimmed[at]);
    const isStored = stored.has(exact) && !seen.has(exact);
    if (!isStored && names[at] === '' && column.empty) return [];
    const name = isStored ? exact : unguard(names[at]) || `column${at + 1}`;
    if (seen.has(name)) {
      const advice = 'Rename one, or use --no-header if the row is data.';
      throw unreadable(table.file, headerLine, `two columns are named ${quote(name)}. ${advice}`);
    }
    seen.add(name);
    return new CsvField(
      table,
      at,
      name,
      table.options.nest ? name.split('.') : keysFor(name, stored),
      stored.get(name),
    );
  });
}

function findIdCells(rows: CsvTableRow[], fields: CsvField[], idColumn?: string): (IdCell | undefined)[] {
  const sources = ['_id', idColumn].flatMap((name) => fields.find((field) => field.name === name) ?? []);
  return rows.map((row) => {
    const cells = cellsOf(row);
    const field = sources.find(({ at }) => cells[at]);
    return field && { field, cell: cells[field.at] ?? '', line: row.line, shows: (it) => shows(row, fields, it) };
  });
}

function shows(row: CsvTableRow, fields: CsvField[], document: PlainFields): boolean {
  const [cells, values] = [cellsOf(row), csvFields(document)];
  return fields.every((it) => it.name === '_id' || it.spells(cells[it.at], values.get(it.name)?.value, row.line));
}

function create(row: CsvTableRow, fields: CsvField[], id: unknown): PlainFields {
  const cells = cellsOf(row);
  const document: PlainFields = id === undefined ? {} : { _id: id };
  for (const field of fields) {
    if (id !== undefined && field.name === '_id') continue;
    const value = field.read(cells[field.at], row.line);
    if (value !== undefined) put(document, field.keys, value, field, row.line);
  }
  return document;
}

/** Adds to `dropped` the names of the fields that have no column, which go as in any replacement. */
function edit(row: CsvTableRow, fields: CsvField[], document: PlainFields, dropped: Set<string>): PlainFields {
  const [cells, values] = [cellsOf(row), csvFields(document)];
  const added: { field: CsvField; value: unknown }[] = [];
  for (const field of fields) {
    if (field.name === '_id') continue;
    const [cell, old] = [cells[field.at], values.get(field.name)];
    values.delete(field.name);
    const moves = row.table.options.nest === true && old !== undefined && old.keys.length !== field.keys.length;
    const stays = field.keeps(cell, old?.value, row.line);
    if (stays && !moves) continue;
    const value = stays ? old?.value : field.read(cell, row.line, old?.value);
    if (old !== undefined && value !== undefined && !moves) {
      const parent = old.keys.slice(0, -1).reduce((at, key) => at[key] as PlainFields, document);
      setField<unknown>(parent, old.keys[old.keys.length - 1], value);
      continue;
    }
    if (old !== undefined) remove(document, old.keys, moves);
    if (value !== undefined) added.push({ field, value });
  }
  values.delete('_id');
  for (const [name, { keys }] of values) {
    remove(document, keys, true);
    dropped.add(name);
  }
  // Last, since a cleared cell may have made room.
  for (const { field, value } of added) put(document, field.keys, value, field, row.line);
  return document;
}

function put(document: PlainFields, keys: string[], value: unknown, { name, table }: CsvField, line: number): void {
  let parent = document;
  for (let depth = 0; depth < keys.length; depth++) {
    const isLast = depth === keys.length - 1;
    const there = getField(parent, keys[depth]) ?? undefined;
    if (there !== undefined && (!isRecord(there) || (isLast && Object.keys(there).length > 0))) {
      const advice = table.options.nest ? 'Import without --nest.' : 'Clear one of the two cells.';
      throw unreadable(table.file, line, `column ${quote(name)} overlaps another when nested. ${advice}`);
    }
    if (isLast || there === undefined) setField(parent, keys[depth], isLast ? value : {});
    parent = parent[keys[depth]] as PlainFields;
  }
}

/** With `prune`, an object that this leaves empty goes too. */
function remove(parent: PlainFields, [key, ...rest]: string[], prune: boolean): void {
  const inner = parent[key] as PlainFields;
  if (rest.length > 0) remove(inner, rest, prune);
  if (rest.length === 0 || (prune && Object.keys(inner).length === 0)) Reflect.deleteProperty(parent, key);
}

/** Points at a column that may not have come out as the user meant. */
function doubts(field: CsvField): string[] {
  const { table, at, name, kept } = field;
  const outlier = field.isGuessed ? table.columns[at].outlier : undefined;
  const notes: string[] = [];
  if (table.layout.names[at] === '' && !field.stored)
    notes.push(`Line ${table.layout.headerLine} has no name for ${name}.`);
  if (outlier) notes.push(`Column ${quote(name)} is text because line ${outlier.line} holds ${quote(outlier.text)}.`);
  if (kept) {
    const cells = `cells that a spreadsheet rewrote, such as ${quote(kept.cell)} on line ${kept.line}`;
    notes.push(`Column ${quote(name)} keeps the stored value of ${cells}. A type in --types takes the cells.`);
  }
  return notes;
}

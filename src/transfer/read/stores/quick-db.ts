// Reads quick.db's tables, whose values are JSON. Version 7 encodes most of them twice.
import type { ImportFile } from '../import-plan';
import { addKeyed, quoteAll } from '../keyed';
import { malformed } from '../text/malformed';
import type { SqliteTable } from './sqlite';

const DEFAULT_TABLE = 'json';

/** Gives `undefined` for text that is not JSON. */
function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Version 7 made no primary key, but nor did early releases of 9. So every text must also be JSON as 7 writes it. */
function isVersion7(tables: SqliteTable[]): boolean {
  if (tables.some(({ hasPrimaryKey }) => hasPrimaryKey)) return false;
  const texts = tables.flatMap((table) => table.pairs().filter(([, json]) => json.startsWith('"')));
  return (
    texts.length > 0 &&
    texts.map(([, json]) => String(parse(json))).every((text) => JSON.stringify(parse(text)) === text)
  );
}

export function addQuickDbTables(source: ImportFile, picked: SqliteTable[], all: SqliteTable[]): void {
  const { plan, file } = source;
  const { format } = plan.options;
  const isTwice = format === 'quick.db-7' || (format !== 'quick.db-9' && isVersion7(all));
  plan.notes.add(
    `${file}: read as quick.db-${isTwice ? '7. --format quick.db-9 keeps text that holds JSON as text' : '9'}.`,
  );
  for (const table of picked) {
    const values = new Map<string, unknown>();
    for (const [key, json] of table.pairs()) {
      let value = parse(json);
      if (value === undefined) throw malformed({ file }, `${quoteAll([key])} in "${table.name}" does not hold JSON.`);
      const inner = isTwice && typeof value === 'string' ? parse(value) : undefined;
      if (inner !== undefined) value = inner;
      if (!values.has(key)) values.set(key, value);
      else plan.notes.add(`${file}: "${table.name}" repeats ${quoteAll([key])}. As in quick.db, the first row counts.`);
      plan.countRead();
    }
    if (table.name !== DEFAULT_TABLE) addKeyed(source, table.name, [...values]);
    else for (const [key, value] of values) plan.values.push({ key, value, file });
  }
}

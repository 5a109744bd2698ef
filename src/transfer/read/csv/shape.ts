// The shape and types that a collection already has, column by column.
import { csvFields } from '../../../notation/csv';
import type { Id } from '../../../index';
import type { PlainFields } from '../../../document/value';
import { typeOf } from './types';
import type { CsvType } from '../reader';

/** The documents of the collection that an import writes into. */
export interface StoredDocuments {
  get(id: Id): PlainFields | undefined;
  iterate(): Iterable<PlainFields>;
}

export interface StoredColumn {
  keys: string[];
  types: Set<CsvType>;
  /** Some of its text, which shows whether text in this column can look like another type. */
  texts: string[];
}

const SAMPLE_DOCUMENTS = 1000;

/** Looks at the first documents, and further only while one of `names` has shown no type. */
export function storedColumns(stored: StoredDocuments | undefined, names: string[]): Map<string, StoredColumn> {
  const columns = new Map<string, StoredColumn>();
  let seen = 0;
  for (const document of stored?.iterate() ?? []) {
    for (const [name, { keys, value }] of csvFields(document)) {
      const column: StoredColumn = columns.get(name) ?? { keys, types: new Set(), texts: [] };
      columns.set(name, column);
      const type = typeOf(value);
      if (type !== undefined) column.types.add(type);
      if (typeof value === 'string' && column.texts.length < SAMPLE_DOCUMENTS) column.texts.push(value);
    }
    if (++seen >= SAMPLE_DOCUMENTS && names.every((name) => name === '' || columns.get(name)?.types.size)) break;
  }
  for (const { types, texts } of columns.values()) if (types.size === 0 && texts.length > 0) types.add('text');
  return columns;
}

/** Where a column's values go. A new column such as `address.zip` joins the object `address`, if there is one. */
export function keysFor(name: string, columns: Map<string, StoredColumn>): string[] {
  const known = columns.get(name);
  if (known !== undefined) return known.keys;
  let best = [name];
  for (const { keys } of columns.values()) {
    for (let depth = best.length; depth < keys.length; depth++) {
      const prefix = `${keys.slice(0, depth).join('.')}.`;
      if (name.startsWith(prefix)) best = [...keys.slice(0, depth), name.slice(prefix.length)];
    }
  }
  return best;
}

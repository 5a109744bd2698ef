// Plans an enmap, from its table or from the text that its `export()` returns.
import { isRecord } from '../../../document/value';
import { type OnConversion, parseVersion5, unwrapVersion6 } from './enmap-values';
import type { ImportFile } from '../import-plan';
import { addKeyed, type KeyedValue, quoteAll } from '../keyed';
import { malformed } from '../text/malformed';
import type { Input } from '../reader';
import type { SqliteTable } from './sqlite';

export const AUTONUM_TABLE = 'internal::autonum';

const ignore = (): void => undefined;

function isVersion6(text: string): boolean {
  try {
    unwrapVersion6(JSON.parse(text), ignore);
    return true;
  } catch {
    return false;
  }
}

function addRows(source: ImportFile, name: string, version: 5 | 6, rows: [string, string][]): void {
  const { plan, file } = source;
  plan.notes.add(`${file}: "${name}" is read as enmap ${version}.`);
  const onConversion: OnConversion = (conversion) => {
    plan.notes.add(`${file}: in "${name}", ${conversion}.`);
  };
  const parse = (key: string, text: string): unknown => {
    try {
      return version === 5 ? parseVersion5(file, text, onConversion) : unwrapVersion6(JSON.parse(text), onConversion);
    } catch {
      const reason = `holds a function, or something else that is not data of enmap ${version}`;
      throw malformed({ file }, `${quoteAll([key])} in "${name}" ${reason}. Change or delete it in enmap.`);
    }
  };
  const entries = rows.map(([key, text]): KeyedValue => {
    plan.countRead();
    return [key, parse(key, text) ?? null];
  });
  addKeyed(source, name, entries);
}

export function addEnmapTable(source: ImportFile, table: SqliteTable, tables: SqliteTable[]): void {
  const { plan, file } = source;
  const rows = table.pairs();
  // Version 5 makes this table, which an upgrade leaves in place.
  const was5 = tables.some(({ name }) => name === `internal::changes::${table.name}`);
  const count6 = was5 ? rows.filter(([, text]) => text.startsWith('{"t":') && isVersion6(text)).length : rows.length;
  addRows(source, table.name, count6 === rows.length && !(was5 && count6 === 0) ? 6 : 5, rows);
  if (count6 > 0 && count6 < rows.length) {
    plan.notes.add(`${file}: in "${table.name}", values in the form of enmap 6 (${count6}) keep their "t" and "v".`);
  }
  const counters = new Map(tables.find(({ name }) => name === AUTONUM_TABLE)?.pairs());
  const [key, value] = [`autonum:${table.name}`, Number(counters.get(table.name))];
  if (value > 0) {
    plan.values.push({ key, value, file });
    plan.notes.add(`${file}: the autonum of "${table.name}" goes to kv as "${key}".`);
  }
}

/** A cheap look at a file's start, which spares other JSON from being read twice. */
export function mayBeEnmapExport(head: string): boolean {
  return /^[^[{]*\{/.test(head) && /"exportDate"\s*:/.test(head) && /"keys"\s*:/.test(head);
}

/** Returns whether it is an export. If not, nothing has been planned. */
export async function addEnmapExport(source: ImportFile, input: Input): Promise<boolean> {
  const { plan, file } = source;
  let text = '';
  for await (const piece of input.text()) text += piece;
  const conversions = new Set<string>();
  let tree: unknown;
  let isWrapped: boolean;
  try {
    tree = parseVersion5(file, text, (conversion) => {
      conversions.add(conversion);
    });
    isWrapped = isRecord(tree) && 't' in tree;
    if (isWrapped) tree = unwrapVersion6(tree, ignore);
  } catch (error) {
    if (plan.options.format === 'enmap') throw error;
    return false;
  }
  if (!isRecord(tree) || typeof tree.name !== 'string' || !Array.isArray(tree.keys)) return false;
  if (Object.keys(tree).sort().join() !== 'exportDate,keys,name,version') return false;
  const isEntry = (entry: unknown): entry is { key: string | number; value: unknown } =>
    isRecord(entry) && Object.keys(entry).sort().join() === 'key,value' && /^(?:string|number)$/.test(typeof entry.key);
  if (!tree.keys.every(isEntry)) return false;

  const name = plan.options.collection ?? tree.name;
  if (isWrapped)
    addRows(
      source,
      name,
      6,
      tree.keys.map(({ key, value }) => [String(key), String(value)]),
    );
  else {
    plan.notes.add(`${file}: "${name}" is read as enmap 5.`);
    for (const conversion of conversions) plan.notes.add(`${file}: in "${name}", ${conversion}.`);
    addKeyed(
      source,
      name,
      tree.keys.map(({ key, value }) => [String(key), value ?? null]),
    );
  }
  return true;
}

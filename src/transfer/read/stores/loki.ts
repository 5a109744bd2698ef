// Reads a LokiJS database: one JSON file, or that and a numbered file of documents for each collection.
import { existsSync } from 'node:fs';
import { isRecord, type PlainFields } from '../../../document/value';
import type { ImportFile } from '../import-plan';
import { type JsonRow, readJsonLines } from '../json/read-json';
import { pickNames } from '../keyed';
import { malformed, type Place } from '../text/malformed';
import { decodeFile } from '../text/decode';

type LokiCollection = PlainFields & { name: string; data: unknown[] };

const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
const isCollection = (value: unknown): value is LokiCollection =>
  isRecord(value) && typeof value.name === 'string' && Array.isArray(value.data);

export function isLoki(value: unknown): value is { collections: unknown[] } {
  return isRecord(value) && 'databaseVersion' in value && Array.isArray(value.collections);
}

/** The structured adapter writes a document a line. The partitioning adapter also ends each line with `$<`. */
async function readPart(
  { plan, file }: ImportFile,
  collection: LokiCollection,
  part: string,
  hasParts: boolean,
): Promise<JsonRow[]> {
  const { name, idIndex, maxId } = collection;
  if (existsSync(part)) {
    const input = { file: part, options: plan.options, text: () => decodeFile(part, plan.options.encoding) };
    return (await readJsonLines(input, () => plan.countRead(), '$<')).rows;
  }
  if (existsSync(`${part}.0`)) throw malformed({ file }, 'Pages of LokiJS are not read. Save it without paging.');
  if (maxId === 0) return [];
  if (hasParts || listOf(idIndex).length > 0) {
    throw malformed({ file }, `The documents of "${name}" are in ${part}, which is missing.`);
  }
  plan.notes.add(`${file}: "${name}" is empty here. If an adapter saved its documents apart, ${part} is missing.`);
  return [];
}

/**
 * `$loki` serves as the id of last resort, and stays in the document, as other documents may refer to it.
 * Returns the files that belong to this one.
 */
export async function addLoki(source: ImportFile, rows: JsonRow[]): Promise<string[]> {
  const { plan, file } = source;
  const database = rows[0]?.value;
  if (rows.length !== 1 || !isLoki(database)) throw malformed({ file }, 'This is not a LokiJS database.');
  const { collections } = database;
  if (!collections.every(isCollection)) throw malformed({ file }, 'A LokiJS collection lacks its name or data.');
  const isShell = collections.every(({ data }) => data.length === 0);
  const parts = isShell ? collections.map((_, at) => `${file}.${at}`) : [];
  const hasParts = parts.some((part) => existsSync(part));
  const names = pickNames(
    source,
    collections.map(({ name }) => name),
  );
  for (const [at, collection] of collections.entries()) {
    const { name, data, uniqueNames, binaryIndices, DynamicViews: views, transforms } = collection;
    if (!names.includes(name)) continue;
    const { indexes } = plan.batch(name);
    const unique = listOf(uniqueNames).map(String);
    for (const path of new Set([...unique, ...Object.keys(binaryIndices ?? {})])) {
      indexes.push({ file, paths: [path], unique: unique.includes(path) });
    }
    if (listOf(views).length + Object.keys(transforms ?? {}).length > 0) {
      plan.notes.add(`${file}: the views and transforms of "${name}" are left out.`);
    }
    const add = (item: unknown, place: Place): void =>
      plan.add(name, item, place, isRecord(item) && typeof item.$loki === 'number' ? item.$loki : undefined);
    for (const item of data) add(item, { file });
    if (!isShell) continue;
    for (const { value, line } of await readPart(source, collection, parts[at], hasParts))
      add(value, { file: parts[at], line });
  }
  return parts;
}

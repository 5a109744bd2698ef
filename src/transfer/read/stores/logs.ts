// Replays the logs of other stores: NeDB and jsonl-db.
import { isRecord } from '../../../document/value';
import type { JsonRow } from '../json/read-json';
import { malformed } from '../text/malformed';
import type { PlannedIndex, ImportFile } from '../import-plan';

const holdsDate = (value: unknown): boolean =>
  typeof value === 'object' && value !== null && ('$$date' in value || Object.values(value).some(holdsDate));

/** The first line of a journal or snapshot, whose lines would otherwise pass for records. */
export function isOwnHeader(value: unknown): boolean {
  return isRecord(value) && 'crc' in value && (value.daybookdb === 'journal' || value.daybookdb === 'snapshot');
}

export function isNedb(rows: JsonRow[], file: string): boolean {
  const records = rows.map(({ value }) => (isRecord(value) ? value : {}));
  const isIndex = (row: object): boolean => '$$indexCreated' in row || '$$indexRemoved' in row;
  if (!records.every((row) => '_id' in row || isIndex(row))) return false;
  return /\.(?:ne)?db$/i.test(file) || records.some((row) => isIndex(row) || '$$deleted' in row || holdsDate(row));
}

/** Replays NeDB's log. */
export function addNedb({ plan, file, collection }: ImportFile, rows: JsonRow[]): void {
  const documents = new Map<unknown, JsonRow>();
  const indexes = new Map<string, PlannedIndex>();
  for (const { value, line } of rows) {
    const row = isRecord(value) ? value : {};
    if (row.$$deleted === true) documents.delete(row._id);
    else if (row._id !== undefined) documents.set(row._id, { value, line });
    else if (typeof row.$$indexRemoved === 'string') indexes.delete(row.$$indexRemoved);
    else if (isRecord(row.$$indexCreated)) {
      const { fieldName, unique, expireAfterSeconds: seconds } = row.$$indexCreated;
      const expireAfterMs = typeof seconds === 'number' ? Math.round(seconds * 1000) : undefined;
      const name = String(fieldName);
      indexes.set(name, { file, line, paths: name.split(','), unique: unique === true, expireAfterMs });
    } else throw malformed({ file, line }, 'A line of NeDB must hold a document with an _id, or an index.');
  }
  plan.batch(collection).indexes.push(...indexes.values());
  for (const { value, line } of documents.values()) plan.add(collection, value, { file, line });
}

export function isJsonlDb(rows: JsonRow[]): boolean {
  const isEntry = ({ value }: JsonRow): boolean =>
    isRecord(value) && typeof value.k === 'string' && Object.keys(value).every((key) => /^(?:k|v|ts)$/.test(key));
  return rows.length > 0 && rows.every(isEntry);
}

/** Replays jsonl-db's log. Objects become documents; other values, and objects with another `_id`, go to `kv`. */
export function addJsonlDb({ plan, file, collection }: ImportFile, rows: JsonRow[]): void {
  const entries = new Map<string, JsonRow>();
  for (const { value, line } of rows) {
    if (!isRecord(value) || typeof value.k !== 'string') throw malformed({ file, line }, 'The key "k" is missing.');
    if ('ts' in value) plan.notes.add(`${file}: the times of the writes, "ts", are left out.`);
    if (value.v === undefined) entries.delete(value.k);
    else entries.set(value.k, { value: value.v, line });
  }
  for (const [key, { value, line }] of entries) {
    const isDocument = isRecord(value) && key !== '' && (value._id === undefined || value._id === key);
    if (isDocument) plan.add(collection, { _id: key, ...value }, { file, line });
    else plan.values.push({ key, value, file });
  }
}

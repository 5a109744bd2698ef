import { mkdir } from 'node:fs/promises';
import { extname } from 'node:path';
import { withoutUrl, type FileUrl } from '../arguments/file-url';
import { checkAddonOptions, STORE } from '../addon/options';
import { readFresh } from '../addon/store-access';
import { checkArgument, is, rule, type Rule } from '../arguments/checks';
import { DaybookError, type Stats, type Store } from '../index';
import { publish, type TextStream, writeFile, writeStream } from './write/destination';
import { fillFolder } from './write/folder';
import { EXPORT_FORMATS, type ExportFormat, WRITERS } from './write/formats';
import type { ExportedStore, ExportedCollection } from './write/format-writer';

export type { ExportFormat };

export interface ExportOptions {
  /** The one collection to export. By default all of them, and `kv`. */
  collection?: string;
  /** By default what the path's extension says, else `json`. */
  format?: ExportFormat;
  /** Indent JSON and XML. */
  pretty?: boolean;
  /** Write a folder of `<collection>/<id>.json`. */
  perDocument?: boolean;
}

/** How much was exported, and the commit that it shows. */
export interface ExportResult {
  seq: number;
  collections: number;
  documents: number;
  keys: number;
  /** What the export leaves behind, or may be read differently. */
  notes: string[];
}

const OTHER_EXTENSIONS = new Map<string, ExportFormat>([
  ['ndjson', 'jsonl'],
  ['yml', 'yaml'],
]);

const DESTINATION = rule('a path or a writable stream', (to) =>
  typeof to === 'string' ? to !== '' : typeof (to as Partial<TextStream> | null)?.write === 'function',
);
const OPTIONS: Readonly<Record<keyof ExportOptions, Rule>> = {
  collection: is.string,
  format: is.oneOf(...EXPORT_FORMATS),
  pretty: is.boolean,
  perDocument: is.boolean,
};

/**
 * Writes a collection or the whole store, as it is at the call, to a path or to a stream, which stays open. A path
 * gets the whole export or stays as it was. Resolves with the counts and notes.
 *
 * Rejects with `NOT_FOUND` for a missing collection, `INVALID_ARGUMENT` for a destination that does not suit,
 * `LIMIT_EXCEEDED` for what the format cannot hold, `MISSING_DEPENDENCY`, `DISK_FULL`, `IO_ERROR`, or the stream's error.
 *
 * @example
 * ```ts
 * import { exportData } from 'daybookdb/transfer';
 *
 * await exportData(db, './everything.json', { pretty: true });
 * await exportData(db, './members.csv', { collection: 'members' });
 * ```
 */
export async function exportData(
  db: Store,
  to: string | FileUrl | TextStream,
  options: ExportOptions = {},
): Promise<ExportResult> {
  checkArgument('db', db, STORE);
  const destination = withoutUrl<string | TextStream>('destination', to);
  checkArgument('destination', destination, DESTINATION);
  checkAddonOptions('exportData', options, OPTIONS);
  const { collection, pretty = false, perDocument = false } = options;
  const extension = typeof destination === 'string' ? extname(destination).slice(1).toLowerCase() : '';
  const named = options.format ?? (perDocument ? 'json' : formatOf(extension));
  const format = named ?? 'json';
  if (perDocument && format !== 'json') {
    throw new DaybookError('INVALID_ARGUMENT', `A file per document is written as json, not as ${format}.`);
  }

  const writer = WRITERS[format];
  const take = (): ReturnType<typeof capture> => capture(db, collection);
  // Across a network, a store takes in no commit during a synchronous call, so there it needs no lock.
  const { content, result, storePath } = db.core.can.answerAtOnce ? db.transaction(take) : await readFresh(db, take);
  if (named === undefined && extension !== '') {
    result.notes.push(`No format has the ending .${extension}, so the file holds JSON. --format names another.`);
  }
  const oneFile = (): Iterable<string> | undefined =>
    collection === undefined ? writer.store?.(content, pretty) : writer.collection(content.tables[0], pretty);
  const pieces = perDocument ? undefined : oneFile();

  if (typeof destination !== 'string') {
    if (pieces === undefined) throw needsFolder(format, perDocument);
    await writeStream(destination, pieces);
  } else if (pieces !== undefined) {
    await publish(destination, { kind: 'file', storePath }, (file, mode) => writeFile(file, pieces, { mode }));
  } else {
    await publish(destination, { kind: 'folder', storePath }, async (folder, mode) => {
      await mkdir(folder, { mode });
      await fillFolder(folder, content, { writer, extension: format, perDocument, pretty });
    });
  }
  return result;
}

/** An iterator does not see later writes, so those taken in one transaction show one moment for as long as needed. */
function capture(
  db: Store,
  only: string | undefined,
): { content: ExportedStore; result: ExportResult; storePath?: string } {
  const { path, seq, collections } = db.stats();
  const chosen = collections.filter(({ name }) => only === undefined || name === only);
  if (only !== undefined && chosen.length === 0) {
    throw new DaybookError('NOT_FOUND', `There is no collection ${JSON.stringify(only)}.`, { collection: only });
  }
  const notes = leftBehind(chosen, only === undefined);
  const note = (message: string): void => {
    if (!notes.includes(message)) notes.push(message);
  };
  const tables = chosen.map(({ name }) => ({ name, documents: stored(db, name), preview: stored(db, name), note }));
  const kv = only === undefined ? db.kv.entries() : [];
  const documents = chosen.reduce((sum, each) => sum + each.documents, 0);
  const result = { seq, collections: tables.length, documents, keys: kv.length, notes };
  return { content: { tables, kv }, result, storePath: db.core.kind === 'folder' ? path : undefined };
}

function leftBehind(collections: Stats['collections'], isWholeStore: boolean): string[] {
  const notes = collections.flatMap(({ name, indexes }) => {
    const names = indexes.map(
      (it) => `${it.name}${it.unique ? ' (unique)' : ''}${it.expireAfterMs === undefined ? '' : ' (expiring)'}`,
    );
    return names.length === 0 ? [] : [`${name}: its indexes are left out: ${names.join(', ')}. A backup keeps them.`];
  });
  if (isWholeStore)
    notes.push('Any sequences, applied migrations and expiry of keys are left out. A backup keeps them.');
  return notes;
}

function stored(db: Store, name: string): ExportedCollection['documents'] {
  return db.collection(name).plain.iterate();
}

function formatOf(extension: string): ExportFormat | undefined {
  return EXPORT_FORMATS.find((format) => format === extension) ?? OTHER_EXTENSIONS.get(extension);
}

function needsFolder(format: ExportFormat, perDocument: boolean): DaybookError {
  const message = perDocument
    ? 'A file per document needs the path of a folder (--out).'
    : `A whole store as ${format} is a file per collection. Name a collection, or the path of a folder (--out).`;
  return new DaybookError('INVALID_ARGUMENT', message);
}

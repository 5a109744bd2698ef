// Recognises a file's format, and hands it to that format's reader.
import { createReadStream } from 'node:fs';
import { extname } from 'node:path';
import type { ImportFormat } from './formats';
import { readCsv } from './csv/read-csv';
import { addEnmapExport, mayBeEnmapExport } from './stores/enmap';
import { readJson, readJsonLines } from './json/read-json';
import { addLoki, isLoki } from './stores/loki';
import { locate, malformed, type Place } from './text/malformed';
import { mongoSign } from './json/mongo-signs';
import type { ImportFile } from './import-plan';
import type { Input, Sink } from './reader';
import { type TagDialect, revive } from './json/revive';
import { addSqlite } from './stores/sqlite-stores';
import { addJsonlDb, addNedb, isJsonlDb, isNedb, isOwnHeader } from './stores/logs';
import { decodeFile } from './text/decode';
import { addTree } from './tree';
import { readXml } from './xml/read-xml';
import { readYaml } from './yaml/read-yaml';

const ENDINGS: Record<string, ImportFormat | undefined> = {
  '.json': 'json',
  '.jsonc': 'json',
  '.jsonl': 'jsonl',
  '.ndjson': 'jsonl',
  '.ejson': 'ejson',
  '.nedb': 'nedb',
  '.csv': 'csv',
  '.tsv': 'tsv',
  '.yaml': 'yaml',
  '.yml': 'yaml',
  '.xml': 'xml',
};

export function hasDataEnding(file: string): boolean {
  return ENDINGS[extname(file).toLowerCase()] !== undefined || /\.(?:db|loki)$/i.test(file);
}

async function recognise(input: Input): Promise<ImportFormat> {
  const byEnding = ENDINGS[extname(input.file).toLowerCase()];
  if (byEnding !== undefined && byEnding !== 'jsonl') return byEnding;
  for await (const piece of input.text()) {
    const start = piece.trimStart().slice(0, 4096);
    if (start === '') continue;
    if (byEnding === 'jsonl') return start.startsWith('[') ? 'json' : 'jsonl';
    if (start.includes('\0')) break;
    if (/^(?:[[{]|\/[/*])/.test(start)) return 'json';
    if (start.startsWith('<')) return 'xml';
    if (/^(?:---|%YAML|- |[\w$-]+:\s)/.test(start)) return 'yaml';
    if (/[,;\t|]/.test(start)) return 'csv';
    break;
  }
  if (hasDataEnding(input.file)) return byEnding ?? 'json';
  throw malformed(input, 'The format is not recognised. Name it with --format.');
}

function reviveAt(value: unknown, dialect: TagDialect, place: Place): unknown {
  try {
    return revive(value, dialect);
  } catch (error) {
    throw locate(error, place);
  }
}

async function addJson(source: ImportFile, input: Input, format: ImportFormat, companions: Set<string>): Promise<void> {
  const { plan, file, collection } = source;
  const byLine = format === 'jsonl' || format === 'nedb' || format === 'jsonl-db';
  const { rows, isArray, lines } = await (byLine ? readJsonLines : readJson)(input, () => plan.countRead());
  const isLone = !isArray && rows.length === 1;
  const mayGuess = plan.options.format === undefined;
  if (mayGuess && isOwnHeader(rows[0]?.value)) {
    throw malformed({ file }, "This is a store's own file. Import an export of that store, or copy it with backup.");
  }
  if (mayGuess && !isArray && !source.isDocument && format !== 'ejson') {
    const plain = format;
    if (isLone && isLoki(rows[0].value)) format = 'lokijs';
    else if (isNedb(rows, file)) format = 'nedb';
    else if (isJsonlDb(rows)) format = 'jsonl-db';
    if (format !== plain) plan.notes.add(`${file}: read as ${format}. --format ${plain} reads it as plain data.`);
  }
  if (format === 'lokijs') return (await addLoki(source, rows)).forEach((part) => companions.add(part));
  if (format === 'jsonl-db') return addJsonlDb(source, rows);
  if (rows.length === 0 && !isArray) plan.notes.add(`${file} is empty.`);

  let dialect: TagDialect = format === 'nedb' || format === 'ejson' ? format : 'tagged';
  const sign = mayGuess && dialect === 'tagged' ? mongoSign(rows.map(({ value }) => value)) : undefined;
  if (sign === 'sure') dialect = 'ejson';
  if (sign === 'maybe') plan.notes.add(`${file}: objects such as {"$oid": …} are kept. --format ejson converts them.`);
  const isTree = isLone && !byLine && format !== 'nedb';
  for (const row of rows) row.value = reviveAt(row.value, dialect, { file, line: isTree ? undefined : row.line });
  if (format === 'nedb') return addNedb(source, rows);
  if (isTree) return addTree(source, rows[0].value, lines);
  plan.batch(collection);
  for (const { value, line } of rows) plan.add(collection, value, { file, line });
}

function sinkFor(source: ImportFile, isTagged: boolean): Sink {
  const { plan, file } = source;
  const typed = (value: unknown, line?: number): unknown =>
    isTagged ? reviveAt(value, 'tagged', { file, line }) : value;
  return {
    record(record, line, collection = source.collection) {
      plan.add(collection, typed(record, line), { file, line });
      plan.countRead();
    },
    collection: (name = source.collection) => {
      plan.batch(name);
    },
    value: (key, value) => {
      plan.values.push({ key, value: typed(value), file });
    },
    tree: (tree) => addTree(source, typed(tree)),
    note: (message) => {
      plan.notes.add(`${file}: ${message}`);
    },
  };
}

/** The first bytes, a character for each. */
async function readHead(file: string): Promise<string> {
  let head = '';
  for await (const piece of createReadStream(file, { end: 4095, encoding: 'latin1' })) head += piece as string;
  return head;
}

/** `companions` gains the files that belong to this one. A folder may hold SQLite files of no concern to the import. */
export async function addFile(source: ImportFile, companions: Set<string>, isInFolder: boolean): Promise<void> {
  const { file } = source;
  const { options } = source.plan;
  const input: Input = {
    file,
    options,
    text: () =>
      decodeFile(file, options.encoding, (note) => {
        source.plan.notes.add(`${file}: ${note}`);
      }),
  };
  const head = await readHead(file);
  if (head.startsWith('SQLite format 3\0')) {
    for (const ending of ['-wal', '-shm', '-journal']) companions.add(file + ending);
    return addSqlite(source, isInFolder);
  }
  if (options.format?.startsWith('quick.db')) throw malformed({ file }, 'This is not a SQLite database.');
  if (isInFolder && options.format === undefined && !hasDataEnding(file)) {
    source.plan.notes.add(`${file} is left out: it is not a SQLite database.`);
    return;
  }
  // Without its zeros, UTF-16 reads as ASCII.
  const mayBeExport = options.format === undefined && !source.isDocument && mayBeEnmapExport(head.replaceAll('\0', ''));
  if ((mayBeExport || options.format === 'enmap') && (await addEnmapExport(source, input))) return;
  if (mayBeExport) source.plan.notes.add(`${file}: it differs from an export of enmap, so it is read as plain data.`);
  const format = options.format ?? (await recognise(input));
  if (format === 'enmap')
    throw malformed({ file }, "This is neither enmap's SQLite file nor what its export() returns.");
  if (format === 'yaml') return readYaml(input, sinkFor(source, true));
  if (format === 'xml') return readXml(input, sinkFor(source, false));
  if (format !== 'csv' && format !== 'tsv') return addJson(source, input, format, companions);
  if (options.format === 'tsv') input.options = { ...options, delimiter: options.delimiter ?? '\t' };
  return readCsv(input, sinkFor(source, false), (row) => source.plan.addRow(source.collection, row));
}

import fs from 'node:fs';
import path from 'node:path';
import { csvDocuments } from '../../../src/transfer/read/csv/documents';
import { decodeFile } from '../../../src/transfer/read/text/decode';
import { tempDir } from './stores';

export function saved(content, name = 'data') {
  const file = path.join(tempDir(), name);
  fs.writeFileSync(file, content);
  return file;
}

/** Runs a reader on a real file and returns all that it gave its sink. */
export async function record(reader, content, options = {}, name = 'data') {
  const file = saved(content, name);
  const found = { records: [], lines: [], collections: [], values: [], trees: [], notes: [] };
  const rows = [];
  await reader(
    { file, options, text: () => decodeFile(file, options.encoding) },
    {
      record(value, line) {
        found.records.push(value);
        found.lines.push(line);
      },
      collection: (collection) => found.collections.push(collection),
      value: (key, value) => found.values.push([key, value]),
      tree: (tree) => found.trees.push(tree),
      note: (message) => found.notes.push(message),
    },
    (row) => rows.push(row),
  );
  if (rows.length > 0) found.records = csvDocuments(rows, { note: (message) => found.notes.push(message) });
  return found;
}

export function refusal(line, words) {
  const details = { file: expect.any(String), line };
  return { code: 'INVALID_DOCUMENT', details, message: expect.stringContaining(words) };
}

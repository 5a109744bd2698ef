import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { openStore, tempDir } from '../harness/support/stores';

const HEAP_PER_FILE_BYTE = 20;

test.each([250_000, 1_000_000])(
  '%i lines import within a heap proportional to the file',
  async (count) => {
    const [file, dir] = [path.join(tempDir(), 'rows.jsonl'), tempDir()];
    const row = (id) => ({ _id: id, name: `row number ${id}`, size: id % 97, open: true });
    fs.writeFileSync(file, Array.from({ length: count }, (_, id) => JSON.stringify(row(id))).join('\n'));
    const heapMiB = Math.ceil((fs.statSync(file).size * HEAP_PER_FILE_BYTE) / 2 ** 20);
    // Not through bin.js, which would give itself a larger heap.
    const script =
      "require('./unbundled/cli/program').createProgram().parseAsync(process.argv.slice(1), { from: 'user' })";
    execFileSync(process.execPath, [`--max-old-space-size=${heapMiB}`, '-e', script, 'import', dir, file]);
    const rows = (await openStore(dir, { readOnly: true })).collection('rows');
    expect([rows.count(), rows.get(count - 1)]).toEqual([count, row(count - 1)]);
  },
  300_000,
);

import fs from 'node:fs';
import path from 'node:path';
import { crc32 } from 'node:zlib';
import { openStore, recordingLogger, reopen, tempDir } from '../../harness/support/stores';
import { dataFiles, linesOf } from '../../harness/support/probe';

const AWKWARD = 'é 😀 \u2028 \r\n \0 \ud800';

async function storeWithBothFiles() {
  const dir = tempDir();
  const db = await openStore(dir);
  db.collection('notes').insert({ _id: 'snapshot', text: AWKWARD, at: new Date(5) });
  await db.compact();
  db.collection('notes').insert({ _id: 'journal', text: AWKWARD, big: 7n });
  const documents = db.collection('notes').find();
  await db.close();
  expect(dataFiles(dir)).toEqual(['journal-2.jsonl', 'snapshot-2.jsonl']);
  return { dir, documents, files: dataFiles(dir).map((name) => path.join(dir, name)) };
}

test('every line is JSON with a CRC-32 of its other members', async () => {
  const lines = (await storeWithBothFiles()).files.flatMap(linesOf);
  expect(lines.length).toBeGreaterThanOrEqual(5);
  for (const line of lines) {
    expect(JSON.parse(line).crc).toBe(
      crc32(line.slice(line.indexOf(',') + 1))
        .toString(16)
        .padStart(8, '0'),
    );
  }
});

test.each([
  ['CRLF line ends', (text) => text.replaceAll('\n', '\r\n')],
  ['a byte-order mark', (text) => `\ufeff${text}`],
])('files saved with %s open, take writes and compact', async (_name, save) => {
  const { dir, documents, files } = await storeWithBothFiles();
  for (const file of files) fs.writeFileSync(file, save(fs.readFileSync(file, 'utf8')));
  let db = await openStore(dir);
  expect(db.recovery).toBeUndefined();
  db.collection('notes').insert({ _id: 'later' });
  db = await reopen(db);
  expect(db.collection('notes').find()).toEqual([...documents, { _id: 'later' }]);
  await db.compact();
  expect((await reopen(db)).collection('notes').find()).toEqual([...documents, { _id: 'later' }]);
});

test('a line far longer than a read keeps its characters whole', async () => {
  const db = await openStore(tempDir(), { compaction: false });
  const text = '😀x'.repeat(300_000);
  db.kv.set('long', text);
  expect((await reopen(db)).kv.get('long') === text).toBe(true);
});

describe('a large commit', () => {
  async function storeWithLargeCommit() {
    const dir = tempDir();
    const db = await openStore(dir);
    db.collection('notes').insert({ _id: 'first' });
    db.collection('notes').insertMany(Array.from({ length: 300 }, (_, _id) => ({ _id, text: 'x'.repeat(1000) })));
    await db.close();
    const journal = path.join(dir, 'journal-1.jsonl');
    return { dir, journal, lines: linesOf(journal) };
  }

  test('continues over several lines and replays in order', async () => {
    const { dir, lines } = await storeWithLargeCommit();
    const parts = lines.slice(2).map((line) => JSON.parse(line));
    expect(parts.map(({ seq, part, more }) => [seq, part, more])).toEqual(
      [0, 1, 2, 3, 4].map((part) => [2, part, part < 4 || undefined]),
    );
    expect((await openStore(dir)).collection('notes').ids()).toEqual(['first', ...Array(300).keys()]);
  });

  test.each([
    ['its last line', (lines) => `${lines.slice(0, -1).join('\n')}\n`],
    ['its last newline', (lines) => lines.join('\n')],
  ])('is cut whole when it lacks %s', async (_name, tear) => {
    const { dir, journal, lines } = await storeWithLargeCommit();
    fs.writeFileSync(journal, tear(lines));
    const db = await openStore(dir, { logger: recordingLogger() });
    expect(db.recovery.line).toBe(3);
    expect(db.collection('notes').ids()).toEqual(['first']);
  });

  test('is CORRUPT when it lacks a line in the middle', async () => {
    const { dir, journal, lines } = await storeWithLargeCommit();
    fs.writeFileSync(journal, `${lines.toSpliced(3, 1).join('\n')}\n`);
    await expect(openStore(dir)).rejects.toMatchObject({ code: 'CORRUPT', details: { file: journal, line: 4 } });
  });
});

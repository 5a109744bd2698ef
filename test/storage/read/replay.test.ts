import fs from 'node:fs';
import path from 'node:path';
import { filesIn, openStore, recordingLogger, reopen, tempDir } from '../../harness/support/stores';
import { closedStore, dataFiles, failSnapshots, linesOf, probe } from '../../harness/support/probe';

function editLines(file, edit) {
  fs.writeFileSync(file, `${edit(linesOf(file)).join('\n')}\n`);
}

const punchHole = (lines) => lines.with(2, lines[2].slice(0, 20) + '\0'.repeat(lines[2].length - 20));

/** Opening must refuse twice over, which shows that the lock was let go, and change nothing. */
async function expectCorrupt(dir, details) {
  const before = filesIn(dir);
  for (let i = 0; i < 2; i++) await expect(openStore(dir)).rejects.toMatchObject({ code: 'CORRUPT', details });
  expect(filesIn(dir)).toEqual(before);
}

async function compactedStore() {
  const { dir } = await closedStore(3);
  const db = await openStore(dir);
  await db.compact();
  await db.close();
  return dir;
}

test.each([
  ['half a line', '{"crc":"12ab34cd","seq":4,"ti'],
  ['NULs', '\0'.repeat(4096)],
])('%s at the end go to a side file, and the next write survives', async (_name, scrap) => {
  const { dir, journal } = await closedStore(3);
  fs.appendFileSync(journal, scrap);
  const logger = recordingLogger();
  const db = await openStore(dir, { logger });
  expect(db.recovery).toMatchObject({ file: journal, line: 5, bytes: scrap.length });
  expect(fs.readFileSync(db.recovery.savedTo, 'utf8')).toBe(scrap);
  expect(logger.warnings).toEqual([expect.stringContaining(db.recovery.savedTo)]);
  db.collection('notes').insert({ _id: 4 });
  const again = await reopen(db);
  expect([again.collection('notes').ids(), again.recovery]).toEqual([[1, 2, 3, 4], undefined]);
});

test('a hole in unsynced commits is cut with all that follows it', async () => {
  const { dir, journal } = await closedStore(4, { syncIntervalMs: 3_600_000 });
  editLines(journal, punchHole);
  const damaged = fs.readFileSync(journal);
  const db = await openStore(dir, { logger: recordingLogger() });
  expect(db.collection('notes').ids()).toEqual([1]);
  expect(Buffer.concat([fs.readFileSync(journal), fs.readFileSync(db.recovery.savedTo)])).toEqual(damaged);
});

test.each([
  ['a hole that a later commit says was synced', punchHole, 3],
  ['a hole that swallowed the newline before such a commit', (l) => [l[0], l[1], `${l[2]}\0${l[3]}`], 3],
  ['a changed byte', (lines) => lines.with(2, lines[2].replace('note 2', 'note 7')), 3],
  ['a changed byte in the last line', (lines) => lines.with(3, lines[3].replace('note 3', 'note 7')), 4],
  ['a missing line', (lines) => lines.toSpliced(2, 1), 3],
  ['a repeated line', (lines) => lines.toSpliced(2, 0, lines[1]), 3],
])('%s is CORRUPT, with file and line', async (_name, edit, line) => {
  const { dir, journal } = await closedStore(3, { durability: 'full' });
  editLines(journal, edit);
  await expectCorrupt(dir, { file: journal, line });
});

test.each([
  ['an empty snapshot', 'snapshot', (file) => fs.writeFileSync(file, '')],
  ['a snapshot of NULs', 'snapshot', (file) => fs.writeFileSync(file, Buffer.alloc(4096))],
  ['a snapshot without its trailer', 'snapshot', (file) => editLines(file, (lines) => lines.slice(0, -1))],
  ['a missing snapshot', 'snapshot', (file) => fs.rmSync(file)],
  ['a missing journal', 'journal', (file) => fs.rmSync(file)],
])('%s is CORRUPT, never an empty store', async (_name, kind, harm) => {
  const dir = await compactedStore();
  const file = path.join(dir, `${kind}-2.jsonl`);
  harm(file);
  await expectCorrupt(dir, { file });
});

test("a store is not passed over when another store's newer files are copied in beside it", async () => {
  const { dir, journal } = await closedStore(1);
  fs.cpSync(await compactedStore(), dir, { recursive: true });
  await expectCorrupt(dir, { file: journal });
});

test.each(['sound', 'empty'])('a replaced journal that is %s is no obstacle', async (state) => {
  const { dir, journal } = await closedStore(2);
  const bytes = state === 'sound' ? fs.readFileSync(journal) : '';
  const db = await openStore(dir);
  await db.compact();
  await db.close();
  fs.writeFileSync(journal, bytes);
  expect((await openStore(dir)).collection('notes').ids()).toEqual([1, 2]);
});

describe('the journals that failed compactions leave', () => {
  async function storeWithJournals(count) {
    const disk = probe();
    const dir = tempDir();
    const db = disk.open(dir);
    failSnapshots(disk);
    for (let i = 1; i < count; i++) {
      db.kv.increment('n');
      await expect(db.compact()).rejects.toMatchObject({ code: 'DISK_FULL' });
    }
    await db.close();
    expect(dataFiles(dir)).toHaveLength(count);
    return dir;
  }

  test('are replayed without all being open at once', async () => {
    const disk = probe();
    const db = disk.open(await storeWithJournals(12));
    expect(db.kv.get('n')).toBe(11);
    expect(disk.mostOpenFiles).toBeLessThanOrEqual(3);
    expect(disk.openFiles.size).toBe(1);
  });

  test('are CORRUPT when one is missing, and no file stays open', async () => {
    const dir = await storeWithJournals(5);
    const file = path.join(dir, 'journal-4.jsonl');
    fs.rmSync(file);
    const disk = probe();
    expect(() => disk.open(dir)).toThrow(expect.objectContaining({ code: 'CORRUPT', details: { file } }));
    expect(disk.openFiles.size).toBe(0);
  });
});

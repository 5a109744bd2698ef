import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { openStore, recordingLogger, reopen, tempDir } from '../../harness/support/stores';
import { closedStore, dataFiles, failSnapshots, probe, until } from '../../harness/support/probe';

const SMALL = { compaction: { minBytes: 10_000 } };
const compacted = (dir) => until(() => dataFiles(dir).join() === 'journal-2.jsonl,snapshot-2.jsonl');

test('a journal past its threshold is compacted in the background, while writes go on', async () => {
  const disk = probe();
  const dir = tempDir();
  const db = disk.open(dir, SMALL);
  let release;
  const gate = new Promise((resolve) => {
    release = resolve;
  });
  disk.before.syncInBackground = () => dataFiles(dir).length > 1 && gate;
  db.kv.set('text', 'x'.repeat(11_000));
  db.kv.increment('n');
  expect(dataFiles(dir)).toEqual(['journal-1.jsonl']);
  await until(() => dataFiles(dir).length > 1);
  expect(db.kv.increment('n')).toBe(2);
  expect(dataFiles(dir)).toEqual(['journal-1.jsonl', 'journal-2.jsonl']);
  release();
  await compacted(dir);
  expect((await reopen(db)).kv.get('n')).toBe(2);
});

test('a journal must also outgrow the snapshot', async () => {
  const dir = tempDir();
  const db = await openStore(dir, SMALL);
  db.kv.set('large', 'x'.repeat(100_000));
  await compacted(dir);
  await db.compact();
  db.kv.set('small', 'x'.repeat(50_000));
  await sleep(20);
  await db.close();
  expect(dataFiles(dir)).toEqual(['journal-2.jsonl', 'snapshot-2.jsonl']);
});

test.each(['made', 'inherited'])('a commit that was %s is compacted once it is old', async (origin) => {
  const { dir } = await closedStore(origin === 'made' ? 0 : 1);
  const db = await openStore(dir, { compaction: { intervalMs: 20 } });
  if (origin === 'made') db.collection('notes').insert({ _id: 1 });
  await compacted(dir);
  expect((await reopen(db)).collection('notes').ids()).toEqual([1]);
});

test('a loop that never yields keeps disk use bounded', async () => {
  const dir = tempDir();
  const db = await openStore(dir, SMALL);
  let most = 0;
  for (let i = 0; i < 300; i++) {
    db.kv.set('text', String(i).padEnd(1000, String(i % 10)));
    most = Math.max(
      most,
      dataFiles(dir).reduce((sum, name) => sum + fs.statSync(path.join(dir, name)).size, 0),
    );
  }
  expect(most).toBeLessThan(45_000);
  expect((await reopen(db)).kv.get('text')).toBe('2'.padEnd(1000, '9'));
});

test('with compaction off, even a large journal stays', async () => {
  const dir = tempDir();
  const db = await openStore(dir, { compaction: false });
  for (const letter of 'abcdef') db.kv.set('text', letter.repeat(1_000_000));
  await sleep(20);
  await db.close();
  expect(dataFiles(dir)).toEqual(['journal-1.jsonl']);
});

test('a failing compaction warns, backs off, leaves no temp file and loses nothing', async () => {
  const disk = probe();
  const dir = tempDir();
  const logger = recordingLogger();
  const db = disk.open(dir, { ...SMALL, logger });
  failSnapshots(disk);
  for (let i = 0; i < 60; i++) db.kv.set(`key ${i}`, 'x'.repeat(1000));
  await expect(db.compact()).rejects.toMatchObject({ code: 'DISK_FULL' });
  expect(logger.warnings).toEqual([expect.stringMatching(/compaction failed/)]);
  expect(fs.readdirSync(dir, { recursive: true }).filter((name) => name.endsWith('.tmp'))).toEqual([]);
  expect((await reopen(db)).kv.keys()).toHaveLength(60);
  expect(disk.openFiles.size).toBe(0);
});

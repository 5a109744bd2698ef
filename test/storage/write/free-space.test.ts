import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { open } from '../../../src';
import { nodePlatform } from '../../../src/storage/platform/node-platform';
import { BIN, scriptArgs, start, startScript } from '../../harness/support/processes';
import { openStore, tempDir } from '../../harness/support/stores';
import { dataFiles, failWith } from '../../harness/support/probe';

const FULL_DISK = require.resolve('./full-disk.js');
const TEXT = 'x'.repeat(50_000);

/** Runs Node on a disk that is full as long as the folder holds as much as it does now. */
function onFullDisk(dir, args) {
  return start(process.execPath, ['--require', FULL_DISK, ...args], { env: { ...process.env, FULL_FOLDER: dir } })
    .ended;
}

async function withHistory(keepHistoryMs) {
  const dir = tempDir();
  const db = await open(dir, { keepHistoryMs });
  for (let round = 0; round < 4; round++) {
    db.kv.set('text', TEXT + round);
    await db.compact();
  }
  db.kv.set('key', 1);
  await db.close();
  return dir;
}

async function withExpiredHistory() {
  const dir = await withHistory(600_000);
  const db = await open(dir, { keepHistoryMs: 1 });
  await db.close();
  await sleep(5);
  return dir;
}

/** A process is killed while it writes a snapshot. */
async function withOrphanedTemp() {
  const dir = await withHistory(0);
  const script = `const fs = require('node:fs');
    const db = await daybook.open(args[0], { shared: true });
    db.kv.set('more', 'y'.repeat(400000));
    const stat = fs.statSync;
    fs.statSync = (name, ...rest) => {
      const stats = stat(name, ...rest);
      if (!name.endsWith('.tmp') || !(stats?.size > 400000)) return stats;
      db.kv.delete('more');
      process.kill(process.pid, 'SIGKILL');
    };
    await db.compact();`;
  expect((await startScript(script, [dir]).ended).signal).toBe('SIGKILL');
  return dir;
}

describe.each([
  ['history that has run out', withExpiredHistory],
  ['the temp file of a killed compaction', withOrphanedTemp],
])('on a disk that is full of %s', (_, fill) => {
  test.each([false, true])('the store opens and takes writes, with shared: %s', async (shared) => {
    const dir = await fill();
    const script = `const db = await daybook.open(args[0], { shared: ${shared} }); db.kv.delete('key'); await db.close();`;
    expect(await onFullDisk(dir, scriptArgs(script, [dir]))).toMatchObject({ code: 0, stderr: '' });
    const { kv } = await openStore(dir);
    expect([kv.has('key'), kv.get('text')]).toEqual([false, `${TEXT}3`]);
  });

  test('the command compacts it', async () => {
    const dir = await fill();
    expect(await onFullDisk(dir, [BIN, 'compact', dir])).toMatchObject({ code: 0, stderr: '' });
    expect(dataFiles(dir)).toHaveLength(2);
  });
});

test.each([
  ['a write', "db.kv.set('key', 2)"],
  ['a compaction', 'await db.compact()'],
])('%s in a store that is open deletes history that has run out', async (_, call) => {
  const dir = await withExpiredHistory();
  const script = `const db = await daybook.open(args[0]); process.fillDisk(args[0]); ${call}; await db.close();`;
  const { ended } = start(process.execPath, ['--require', FULL_DISK, ...scriptArgs(script, [dir])]);
  expect(await ended).toMatchObject({ code: 0, stderr: '' });
  expect(dataFiles(dir)).toHaveLength(2);
});

test('history that is still wanted stays, and the error names the ways out, which work', async () => {
  const dir = await withHistory(600_000);
  const before = dataFiles(dir);
  const { code, stderr } = await onFullDisk(dir, [BIN, 'compact', dir]);
  expect(code).not.toBe(0);
  expect(dataFiles(dir)).toEqual(before);
  expect(stderr).toMatch(/readOnly.*backup.*another disk/);
  const copy = path.join(tempDir(), 'copy');
  expect(await onFullDisk(dir, [BIN, 'backup', dir, copy])).toMatchObject({ code: 0 });
  expect((await openStore(copy)).kv.get('key')).toBe(1);
  const script = 'await (await daybook.open(args[0], { keepHistoryMs: 0 })).close();';
  expect(await onFullDisk(dir, scriptArgs(script, [dir]))).toMatchObject({ code: 0, stderr: '' });
  expect(dataFiles(dir)).toHaveLength(2);
});

test('the history of a damaged store stays, since a repair needs it', async () => {
  const dir = await withExpiredHistory();
  const before = dataFiles(dir);
  fs.truncateSync(path.join(dir, before.at(-1)), 1000);
  const { stderr } = await onFullDisk(dir, scriptArgs('await daybook.open(args[0]);', [dir]));
  expect([stderr, dataFiles(dir)]).toEqual([expect.stringContaining('DISK_FULL'), before]);
});

test('no file is deleted until the name of the snapshot that replaces it is on the disk', async () => {
  const dir = tempDir();
  const db = await openStore(dir);
  db.kv.set('key', 1);
  const { syncFolder } = nodePlatform.fs;
  const failOnceNamed = (folder) =>
    dataFiles(dir).includes('snapshot-2.jsonl') ? failWith('EIO')() : syncFolder(folder);
  jest.spyOn(nodePlatform.fs, 'syncFolder').mockImplementation(failOnceNamed);
  jest.spyOn(nodePlatform.fs, 'syncFolderInBackground').mockImplementation(async (folder) => failOnceNamed(folder));
  for (let attempt = 0; attempt < 2; attempt++) await expect(db.compact()).rejects.toMatchObject({ code: 'IO_ERROR' });
  jest.restoreAllMocks();
  expect(dataFiles(dir)).toContain('journal-1.jsonl');
  await db.compact();
  expect(dataFiles(dir)).toEqual(['journal-2.jsonl', 'snapshot-2.jsonl']);
});

import fs from 'node:fs';
import path from 'node:path';
import { Folder } from '../../src/storage/folder';
import { JournalReader } from '../../src/storage/format/journal-reader';
import { nodePlatform } from '../../src/storage/platform/node-platform';
import { runSync } from '../../src/storage/platform/task';
import { openOn } from '../../src/store/open';
import { scriptArgs, start } from '../harness/support/processes';
import { filesIn, openStore, recordingLogger, reopen, tempDir, thrownBy, track } from '../harness/support/stores';
import { closedStore, dataFiles, failSnapshots, failWith, linesOf, probe, until } from '../harness/support/probe';

const tempFiles = (dir) => fs.readdirSync(dir, { recursive: true }).filter((name) => name.endsWith('.tmp'));

function stopShort(disk, code) {
  disk.before.write = (file, bytes, _length, position) => {
    file.write(bytes, 10, position);
    failWith(code)();
  };
}

/** Opens a store on the real file system, with some of its calls replaced. */
function openWith(calls, dir) {
  return track(runSync(openOn({ ...nodePlatform, fs: { ...nodePlatform.fs, ...calls } }, dir, {}, true)));
}

describe('under a real file-size limit', () => {
  /** The limit is 64 blocks: 32 or 64 KiB, depending on the shell. */
  async function runLimited(body, dir) {
    const script = scriptArgs(
      `const db = await daybook.open(args[0], { compaction: false });
      const codeOf = async (action) => { try { await action(); } catch (error) { return error.code; } };
      console.log(JSON.stringify(await (async () => { ${body} })()));
      await db.close();`,
      [dir],
    );
    const ended = await start('sh', ['-c', 'ulimit -f 64 && exec "$@"', 'sh', process.execPath, ...script]).ended;
    expect(ended).toMatchObject({ code: 0, signal: null, stderr: '' });
    return JSON.parse(ended.stdout);
  }

  test('a write that does not fit is DISK_FULL, and the process lives to make one that does', async () => {
    const dir = tempDir();
    const body = `const code = await codeOf(() => db.kv.set('first', 'x'.repeat(100_000)));
      db.kv.set('second', 2);
      return [code, db.kv.keys()];`;
    expect(await runLimited(body, dir)).toEqual(['DISK_FULL', ['second']]);
    const db = await openStore(dir);
    expect([db.kv.keys(), db.seq, db.recovery]).toEqual([['second'], 1, undefined]);
  });

  test('a snapshot that does not fit is DISK_FULL, leaves no temp file and stops no write', async () => {
    const dir = tempDir();
    const first = await openStore(dir);
    first.kv.set('large', 'x'.repeat(100_000));
    await first.compact();
    await first.close();
    const body = `db.kv.increment('n');
      const code = await codeOf(() => db.compact());
      return [code, db.kv.increment('n'), require('node:fs').readdirSync(args[0], { recursive: true }).join()];`;
    expect(await runLimited(body, dir)).toEqual(['DISK_FULL', 2, expect.not.stringContaining('.tmp')]);
    const db = await openStore(dir);
    expect([db.kv.get('n'), db.kv.get('large').length]).toEqual([2, 100_000]);
  });
});

describe('a failed append', () => {
  test.each([
    ['EDQUOT', 'DISK_FULL'],
    ['EIO', 'IO_ERROR'],
  ])('with %s is %s, and changes neither memory nor the file', (cause, code) => {
    const disk = probe();
    const dir = tempDir();
    const db = disk.open(dir);
    db.kv.set('n', 1);
    const before = filesIn(dir);
    stopShort(disk, cause);
    const error = thrownBy(() => db.kv.increment('n'));
    expect([error.code, error.cause.code, Boolean(error.maybeCommitted)]).toEqual([code, cause, false]);
    expect([db.kv.get('n'), db.seq, filesIn(dir)]).toEqual([1, 1, before]);
  });

  test('that cannot be cut back stops writes, and a reopen makes the cut', async () => {
    const disk = probe();
    const db = disk.open();
    db.kv.set('kept', 1);
    stopShort(disk, 'ENOSPC');
    disk.before.truncate = failWith('EIO');
    expect(thrownBy(() => db.kv.set('torn', 2)).code).toBe('DISK_FULL');
    disk.before = {};
    expect(thrownBy(() => db.kv.set('later', 3)).message).toMatch(/refused until the store is reopened/);
    expect(db.kv.keys()).toEqual(['kept']);
    const again = await reopen(db, { logger: recordingLogger() });
    expect([again.kv.keys(), again.recovery.bytes]).toEqual([['kept'], 10]);
  });

  test('is never returned by a reader that had read its first lines', () => {
    const disk = probe();
    const dir = tempDir();
    const db = disk.open(dir);
    const folder = new Folder(nodePlatform, dir);
    const reader = new JournalReader(folder.read(folder.dataFile('journal', 1)));
    track(reader.records.file);
    const nextIds = () => runSync(reader.next())?.operations.map(([, , document]) => document._id) ?? [];
    const insert = (name) =>
      db.collection('notes').insertMany([1, 2].map((n) => ({ _id: name + n, text: 'x'.repeat(66_000) })));
    let seenMeanwhile;
    disk.before.write = (_file, bytes) => {
      if (bytes.includes('"more":true')) return;
      seenMeanwhile = nextIds();
      failWith('ENOSPC')();
    };
    expect(thrownBy(() => insert('a')).code).toBe('DISK_FULL');
    disk.before = {};
    insert('b');
    expect([seenMeanwhile, nextIds()]).toEqual([[], ['b1', 'b2']]);
  });
});

test('while every snapshot fails, the wait doubles, and the first that works clears the backlog', async () => {
  const disk = probe();
  const dir = tempDir();
  const logger = recordingLogger();
  const db = disk.open(dir, { compaction: { minBytes: 1000 }, logger });
  const writeMuch = () => {
    for (let i = 0; i < 20; i++) db.kv.set('text', String(db.kv.increment('n')).padEnd(500, 'abc'[i % 3]));
  };
  failSnapshots(disk);
  for (let round = 0; round < 3; round++) {
    writeMuch();
    disk.skippedMs += 60_000;
  }
  await until(() => logger.warnings.length >= 3);
  expect(logger.warnings.slice(0, 3).map((text) => /for (\d+) s/.exec(text)[1])).toEqual(['1', '2', '4']);
  disk.before = {};
  await db.compact();
  expect([dataFiles(dir).length, tempFiles(dir), disk.openFiles.size]).toEqual([2, [], 1]);
  expect((await reopen(db)).kv.get('n')).toBe(60);
});

describe('a rename', () => {
  test.each(['EPERM', 'EBUSY'])('that gives %s for a moment is tried again', async (code) => {
    const disk = probe();
    const dir = tempDir();
    const db = disk.open(dir);
    db.kv.set('a', 1);
    let tries = 0;
    disk.before.rename = () => ++tries % 3 !== 0 && failWith(code)();
    await db.compact();
    expect(tries).toBeGreaterThan(2);
    expect(dataFiles(dir)).toEqual(['journal-2.jsonl', 'snapshot-2.jsonl']);
    expect((await reopen(db)).kv.get('a')).toBe(1);
  });

  test('that stays busy fails the compaction, and writes go on', async () => {
    const disk = probe();
    const dir = tempDir();
    const db = disk.open(dir);
    db.kv.increment('n');
    disk.before.rename = failWith('EBUSY');
    await expect(db.compact()).rejects.toMatchObject({ code: 'IO_ERROR' });
    disk.before = {};
    db.kv.increment('n');
    expect(tempFiles(dir)).toEqual([]);
    expect((await reopen(db)).kv.get('n')).toBe(2);
  });
});

test('a folder that cannot be synced is no obstacle', async () => {
  const dir = tempDir();
  const refuse = failWith('EINVAL');
  const db = openWith({ syncFolder: refuse, syncFolderInBackground: async () => refuse() }, dir);
  db.kv.set('a', 1);
  await db.compact();
  expect(dataFiles(dir)).toEqual(['journal-2.jsonl', 'snapshot-2.jsonl']);
  expect((await reopen(db)).kv.get('a')).toBe(1);
});

test('a read-only open reports the commits behind a hole that it leaves out, and changes nothing', async () => {
  const { dir, journal } = await closedStore(3, { syncIntervalMs: 3_600_000 });
  fs.writeFileSync(journal, fs.readFileSync(journal, 'utf8').replace('note 2', '\0ote 2'));
  const before = filesIn(dir);
  const db = await openStore(dir, { readOnly: true, logger: recordingLogger() });
  expect([db.collection('notes').ids(), filesIn(dir)]).toEqual([[1], before]);
  expect(db.recovery).toMatchObject({ file: journal, line: 3 });
});

test('an empty journal is CORRUPT, never a new store', async () => {
  const { dir, journal } = await closedStore(1);
  fs.writeFileSync(journal, '');
  await expect(openStore(dir)).rejects.toMatchObject({
    code: 'CORRUPT',
    message: expect.stringContaining('daybookdb repair'),
    details: { file: journal, line: 1 },
  });
  expect(filesIn(dir)).toEqual({ 'journal-1.jsonl': '' });
});

describe('a journal that has a successor', () => {
  async function twoJournals() {
    const { dir, journal } = await closedStore(2);
    const disk = probe();
    const db = disk.open(dir);
    failSnapshots(disk);
    await expect(db.compact()).rejects.toMatchObject({ code: 'DISK_FULL' });
    await db.close();
    return { dir, journal };
  }

  test('is CORRUPT when it ends in half a line, since it was synced', async () => {
    const { dir, journal } = await twoJournals();
    fs.truncateSync(journal, fs.statSync(journal).size - 20);
    await expect(openStore(dir)).rejects.toMatchObject({ code: 'CORRUPT', details: { file: journal, line: 3 } });
  });

  test('has later commits reported and not replayed', async () => {
    const { dir, journal } = await twoJournals();
    fs.appendFileSync(journal, `${linesOf((await closedStore(3)).journal)[3]}\n`);
    const logger = recordingLogger();
    expect((await openStore(dir, { logger })).collection('notes').ids()).toEqual([1, 2]);
    expect(logger.warnings).toEqual([expect.stringMatching(/line 4 .* not replayed/)]);
  });
});

test("reads, writes and flushes go on for as long as a snapshot's sync takes", async () => {
  const disk = probe();
  const dir = tempDir();
  const db = disk.open(dir);
  db.kv.increment('n');
  let release;
  disk.before.write = (_file, bytes) => {
    if (!bytes.includes('"end":')) return;
    disk.before = {
      syncInBackground: () => {
        disk.before = {};
        return new Promise((resolve) => {
          release = resolve;
        });
      },
    };
  };
  const compaction = db.compact();
  await until(() => release);
  for (let n = 2; n <= 6; n++) {
    disk.skippedMs += 1000;
    db.kv.increment('n');
    await db.flush();
    expect(db.kv.get('n')).toBe(n);
  }
  expect(dataFiles(dir)).toEqual(['journal-1.jsonl', 'journal-2.jsonl']);
  release();
  await compaction;
  expect((await reopen(db)).kv.get('n')).toBe(6);
});

test('a removed document stays in the journal until a compaction, and is then in no file', async () => {
  const dir = tempDir();
  const db = await openStore(dir);
  const holders = () =>
    fs.readdirSync(dir, { recursive: true }).filter((name) => {
      const file = path.join(dir, name);
      return fs.statSync(file).isFile() && fs.readFileSync(file).includes('secret');
    });
  db.collection('notes').insertMany([{ _id: 'secret 1', text: 'secret' }, { _id: 'kept' }]);
  await db.compact();
  db.collection('notes').insert({ _id: 'secret 2' });
  db.collection('notes').removeMany({ _id: /secret/ });
  expect(holders().sort()).toEqual(['journal-2.jsonl', 'snapshot-2.jsonl']);
  await db.compact();
  expect(holders()).toEqual([]);
});

test('a 100 KB document replaced 3,000 times keeps disk use bounded, with default options', async () => {
  const dir = tempDir();
  const db = await openStore(dir);
  const textOf = (i) => String(i % 10).repeat(100_000);
  let most = 0;
  for (let i = 1; i <= 3000; i++) {
    db.collection('pages').replace(1, { i, text: textOf(i) }, { upsert: true });
    most = Math.max(
      most,
      dataFiles(dir).reduce((sum, name) => sum + fs.statSync(path.join(dir, name)).size, 0),
    );
  }
  expect(most).toBeLessThan(5 * 2 ** 20);
  expect((await reopen(db)).collection('pages').get(1)).toEqual({ _id: 1, i: 3000, text: textOf(3000) });
});

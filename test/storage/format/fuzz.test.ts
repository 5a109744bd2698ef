import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { openSync } from '../../../src';
import { Folder } from '../../../src/storage/folder';
import { Keyring } from '../../../src/storage/format/keyring';
import { parseRecord } from '../../../src/storage/format/record';
import { nodePlatform } from '../../../src/storage/platform/node-platform';
import { filesIn, recordingLogger, tempDir } from '../../harness/support/stores';
import { dataFiles, failWith, probe } from '../../harness/support/probe';

const SEED = 20_240_501;
const RANDOM_EDITS = 100;
const NEWEST = 'journal-3.jsonl';

const contentOf = (db) => [db.collection('notes').find(), db.kv.get('n')];

/** A snapshot and two journals. The newest has synced commits, one of several lines, and a run of unsynced ones. */
async function build(options) {
  const disk = probe();
  const dir = tempDir();
  const db = disk.open(dir, { ...options, compaction: false, syncIntervalMs: 3_600_000 });
  const notes = db.collection('notes');
  const states = [];
  const commit = (large = false) => {
    db.transaction(() => {
      const n = db.kv.increment('n');
      if (large) notes.insert({ _id: 'large', text: 'x'.repeat(66_000) });
      notes.insert({ _id: n, text: `é😀\n${n}`, at: new Date(n) });
      if (n > 1) notes.update(1, { $inc: { seen: n } });
    });
    states[db.seq] = JSON.stringify(contentOf(db));
  };
  commit();
  commit();
  await db.compact();
  commit();
  commit();
  disk.before.rename = (_from, to) => to.endsWith('snapshot-3.jsonl') && failWith('ENOSPC')();
  await expect(db.compact()).rejects.toMatchObject({ code: 'DISK_FULL' });
  for (const large of [false, true, false]) {
    commit(large);
    await db.flush();
  }
  for (let i = 0; i < 3; i++) commit();
  await db.close();
  expect(dataFiles(dir)).toEqual(['journal-2.jsonl', NEWEST, 'snapshot-2.jsonl']);
  return { dir, states };
}

/** The newest journal's records, each with its line. */
function recordsOf(dir, key) {
  const folder = new Folder(nodePlatform, dir, new Keyring(key));
  const reader = folder.read(folder.dataFile('journal', 3));
  const records = [];
  for (let line = reader.nextLine(); line; line = reader.nextLine())
    records.push({ ...parseRecord(line, reader.codec), line: line.toString('latin1') });
  reader.file.close();
  return records;
}

/** Named, damaged versions of a file's bytes. Line ends and whole lines decide the most, so all of them are tried. */
function* damaged(text) {
  const lines = text.split(/(?<=\n)/);
  const splice = (at, count, added) => text.slice(0, at) + added + text.slice(at + count);
  const edits = {
    changed: (at, n) => splice(at, 1, String.fromCharCode(text.charCodeAt(at) ^ n)),
    'made NUL': (at) => splice(at, 1, '\0'),
    'made LF': (at) => splice(at, 1, '\n'),
    'made CR': (at) => splice(at, 1, '\r'),
    dropped: (at) => splice(at, 1, ''),
    repeated: (at) => splice(at, 0, text[at]),
    'starts a hole': (at, n) => splice(at, n * 2, '\0'.repeat(Math.min(n * 2, text.length - at))),
  };
  const startOf = (i) => lines.slice(0, i).join('').length;
  for (const [i, line] of lines.entries()) {
    yield [`line ${i + 1} dropped`, lines.toSpliced(i, 1).join('')];
    yield [`line ${i + 1} repeated`, lines.toSpliced(i, 0, line).join('')];
    for (let j = 0; j < i; j++)
      yield [`lines ${j + 1} and ${i + 1} swapped`, lines.with(i, lines[j]).with(j, line).join('')];
    for (const [kind, edit] of Object.entries(edits))
      yield [`end of line ${i + 1} ${kind}`, edit(startOf(i + 1) - 1, 1)];
  }
  // The line is drawn first, or the one long line would take nearly every edit.
  const choice = fc.tuple(
    fc.nat(lines.length - 1),
    fc.nat(),
    fc.constantFrom(...Object.keys(edits)),
    fc.integer({ min: 1, max: 255 }),
  );
  for (const [i, offset, kind, n] of fc.sample(choice, { seed: SEED, numRuns: RANDOM_EDITS, unbiased: true })) {
    const at = startOf(i) + (offset % lines[i].length);
    yield [`byte ${at} ${kind} (${n})`, edits[kind](at, n)];
  }
}

function look(dir, options) {
  let db;
  try {
    db = openSync(dir, { ...options, logger: recordingLogger() });
  } catch (error) {
    return { code: error.code ?? String(error), file: error.details?.file };
  }
  const seen = { seq: db.seq, content: JSON.stringify(contentOf(db)), recovery: db.recovery };
  db[Symbol.dispose]();
  return seen;
}

describe.each([
  ['plain', {}],
  ['encrypted', { encryptionKey: Buffer.alloc(32, 7) }],
])('in a damaged %s store', (_kind, options) => {
  test.each([
    ['snapshot-2.jsonl', ['CORRUPT', 'whole']],
    ['journal-2.jsonl', ['CORRUPT', 'whole']],
    [NEWEST, ['CORRUPT', 'cut', 'shorter', 'whole']],
  ])('%s gives the right data, a reported cut or CORRUPT', async (name, expected) => {
    const { dir, states } = await build(options);
    const file = path.join(dir, name);
    const original = fs.readFileSync(file, 'latin1');
    const records = recordsOf(dir, options.encryptionKey);
    expect(records.some((record) => record.more)).toBe(true);

    const judge = (text, { code, file: blamed, seq, content, recovery }) => {
      if (code) return code === 'CORRUPT' && blamed === file ? code : `${code} in ${blamed}`;
      if (content !== states[seq]) return 'wrong data';
      if (seq === states.length - 1) return 'whole';
      if (records.some(({ line, synced }) => synced > seq && text.includes(line))) return 'a synced commit was cut';
      if (recovery) return 'cut';
      // Without its last line a journal is one that was never longer, and no reader can tell.
      return original.startsWith(text) && text.endsWith('\n') ? 'shorter' : 'a silent loss';
    };

    const outcomes = new Set();
    const faults = [];
    for (const [edit, text] of damaged(original)) {
      fs.writeFileSync(file, text, 'latin1');
      const before = filesIn(dir);
      const seen = look(dir, options);
      const outcome = judge(text, seen);
      outcomes.add(outcome);
      if (!expected.includes(outcome)) faults.push(`${edit}: ${outcome}`);
      const after = filesIn(dir);
      if (seen.recovery) {
        const side = path.basename(seen.recovery.savedTo);
        after[name] += after[side];
        delete after[side];
        fs.rmSync(seen.recovery.savedTo);
      }
      if (JSON.stringify(after) !== JSON.stringify(before)) faults.push(`${edit}: opening destroyed bytes`);
    }
    expect(faults).toEqual([]);
    expect([...outcomes].sort()).toEqual(expected);
  });
});

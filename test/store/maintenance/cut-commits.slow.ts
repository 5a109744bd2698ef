// Release 0.1.0 left `synced` at 0 in short runs, so a hole in their commits looks like a power cut.
import fs from 'node:fs';
import path from 'node:path';
import * as current from '../../../src';
import { releasedBuild } from '../../system/release/build';
import { runCli, start } from '../../harness/support/processes';
import { filesIn, openStore, recordingLogger, tempDir } from '../../harness/support/stores';

const { rekey, repair, verify } = current;
const BUILD_TIMEOUT_MS = 180_000;
const KEY = Buffer.alloc(32, 7);
const OTHER_KEY = Buffer.alloc(32, 8);
const NOTE = /9 whole commits lie behind the cut\. To save them, .*daybookdb repair/;
const KEPT = [1, 2, 5, 6, 7, 8, 9, 10, 11];

const journalOf = (dir) => path.join(dir, 'journal-1.jsonl');
const sideOf = (dir) =>
  path.join(
    dir,
    Object.keys(filesIn(dir)).find((name) => name.startsWith('cut-')),
  );
const keyOf = (key) => (key ? { encryptionKey: key } : {});

/** Runs `body` in a process of its own, with the release as `daybook`, and `dir` and `options` in scope. */
async function inRelease(dir, key, body) {
  const source = `const [, build, dir, hex] = process.argv; const daybook = require(build);
    const options = { logger: { warn() {} }, ...(hex && { encryptionKey: Buffer.from(hex, 'hex') }) };
    (async () => { ${body} })();`;
  const args = ['-e', source, releasedBuild('0.1.0'), dir, key?.toString('hex') ?? ''];
  expect(await start(process.execPath, args).ended).toMatchObject({ code: 0, stderr: '' });
}

/** Zeroes from the middle of one line to the middle of another. */
function punch(file, fromLine, toLine) {
  const bytes = fs.readFileSync(file);
  const starts = [0];
  bytes.forEach((byte, at) => byte === 10 && starts.push(at + 1));
  fs.writeFileSync(file, bytes.fill(0, starts[fromLine] + 40, starts[toLine] + 60));
}

const written = new Map();

/** Thirteen short runs of the release, with a hole in commits 3 and 4. */
async function damaged(key) {
  const dir = tempDir();
  if (!written.has(key)) {
    await inRelease(
      dir,
      key,
      `for (let i = 1; i <= 13; i++) {
      const db = await daybook.open(dir, options);
      const c = db.collection('c');
      if (i <= 11) c.insert({ _id: i, by: 'old' });
      if (i === 12) db.transaction(() => (c.update(1, { edited: true }), c.update(11, { edited: true }), db.nextSequence('s')));
      if (i === 13) db.collection('big').insertMany([1, 2, 3].map((_id) => ({ _id, text: 'x'.repeat(70000) })));
      await db.close();
    }`,
    );
    written.set(key, fs.readFileSync(journalOf(dir)));
  }
  fs.writeFileSync(journalOf(dir), written.get(key));
  punch(journalOf(dir), 3, 4);
  return dir;
}

async function cut(dir, key, then = () => {}) {
  const db = await current.open(dir, { ...keyOf(key), logger: recordingLogger() });
  await then(db.collection('c'), db);
  await db.close();
}

async function repaired(dir, key) {
  const [out, before] = [tempDir(), filesIn(dir)];
  const report = await repair(dir, out, keyOf(key));
  expect(filesIn(dir)).toEqual(before);
  const db = await openStore(out, keyOf(key));
  return { report, db, c: db.collection('c') };
}

async function expectAllSaved(dir, key) {
  const { report, db, c } = await repaired(dir, key);
  expect(report).toMatchObject({ seq: 13, lost: [{ from: 3, to: 4 }], suspect: [{ id: 1 }], skipped: [] });
  expect([c.ids(), c.get(1).edited, db.collection('big').count()]).toEqual([KEPT, true, 3]);
  return report;
}

beforeAll(() => {
  releasedBuild('0.1.0');
}, BUILD_TIMEOUT_MS);

describe.each([
  ['plain', undefined],
  ['encrypted', KEY],
])('%s', (_, key) => {
  test.each([{ readOnly: true }, {}, { shared: true }])(
    'open %j, backup and verify count the commits',
    async (mode) => {
      const [dir, logger] = [await damaged(key), recordingLogger()];
      const verified = { seq: 2, warnings: [{ message: expect.stringMatching(NOTE) }] };
      expect(await verify(dir, keyOf(key))).toMatchObject(verified);
      const db = await openStore(dir, { ...keyOf(key), ...mode, logger });
      expect(Object.keys(db.recovery)).toEqual(['file', 'line', 'bytes', 'savedTo']);
      await db.backup(tempDir());
      expect(logger.warnings).toEqual([expect.stringMatching(NOTE), expect.stringMatching(NOTE)]);
      expect(await verify(dir, keyOf(key))).toMatchObject(verified);
    },
  );

  test('repair saves them before the cut and after it', async () => {
    const dir = await damaged(key);
    await expectAllSaved(dir, key);
    await cut(dir, key);
    const { findings } = await expectAllSaved(dir, key);
    expect(findings).toEqual([{ file: sideOf(dir), message: expect.stringMatching(/9, from 5 to 13.*acknowledged/) }]);
  });

  test('repair saves them after the release has cut them and changed the key', async () => {
    const dir = await damaged(key);
    await inRelease(dir, key, 'await (await daybook.open(dir, options)).close()');
    await expectAllSaved(dir, key);
    await inRelease(
      dir,
      key,
      'await daybook.rekey(dir, { from: options.encryptionKey ?? null, to: Buffer.alloc(32, 8) })',
    );
    await expectAllSaved(dir, OTHER_KEY);
    await rekey(dir, { from: OTHER_KEY });
    await expectAllSaved(dir);
  });

  test.each([
    ['fewer commits than the hole took', 0, false],
    ['more commits than were cut', 20, false],
    ['a compaction', 0, true],
  ])('after %s, repair adds what is absent and lists the rest', async (_name, more, compacts) => {
    const dir = await damaged(key);
    await cut(dir, key, async (c, db) => {
      db.transaction(() => {
        c.update(1, { edited: 'new' });
        return c.insert({ _id: 5, by: 'new' });
      });
      for (let i = 0; i < more; i++) db.nextSequence('s');
      if (compacts) await db.compact();
    });
    const { report, db, c } = await repaired(dir, key);
    expect([c.ids(), c.get(1).edited, c.get(5).by, c.get(11).edited]).toEqual([KEPT, 'new', 'new', true]);
    expect(db.nextSequence('s')).toBe(Math.max(more, 1) + 1);
    expect(report.skipped.map(({ operation }) => JSON.parse(operation)[0])).toEqual(
      more ? ['put', 'patch', 'sequence'] : ['put', 'patch'],
    );
    expect(report.suspect.map(({ id }) => id)).toEqual([6, 7, 8, 9, 10, 11, 1, 2, 3]);
    expect(report.lost).toEqual([{ file: sideOf(dir), kind: 'commits', from: 4, to: 4 }]);
  });

  test('a large commit with a hole is not counted, and is listed as lost', async () => {
    const dir = await damaged(key);
    punch(journalOf(dir), 13, 13);
    await cut(dir, key);
    expect((await verify(dir, keyOf(key))).warnings[0].message).toContain('8 whole commits');
    const { report } = await repaired(dir, key);
    expect(report).toMatchObject({ documents: 9, lost: [{ to: 4 }, { from: 13, to: null }] });
  });

  test('a commit that lacked its newline was never acknowledged, and stays cut', async () => {
    const dir = tempDir();
    await cut(dir, key, (c) => [1, 2].forEach((_id) => c.insert({ _id })));
    fs.truncateSync(journalOf(dir), fs.statSync(journalOf(dir)).size - 1);
    await cut(dir, key);
    const { report, c } = await repaired(dir, key);
    expect([c.ids(), report.lost, report.findings.length]).toEqual([[1], [], 1]);
  });
});

test('of two side files, the newer one wins', async () => {
  const dir = await damaged();
  await cut(dir, undefined, (c) => [20, 21, 6].forEach((_id) => c.insert({ _id, by: 'new' })));
  punch(journalOf(dir), 4, 4);
  await cut(dir);
  const { report, c } = await repaired(dir);
  expect([c.get(6).by, c.count(), report.skipped.map(({ seq }) => seq)]).toEqual(['new', 10, [6, 12]]);
});

test('an envelope without its tag is no commit, even after a rekey', async () => {
  const dir = await damaged(KEY);
  await cut(dir, KEY);
  const untag = (_all, data) => `"data":"${Buffer.from(data, 'base64').subarray(0, -16).toString('base64')}`;
  fs.writeFileSync(sideOf(dir), fs.readFileSync(sideOf(dir), 'latin1').replace(/"data":"([\w+/=]+)/g, untag), 'latin1');
  expect((await repaired(dir, KEY)).c.ids()).toEqual([1, 2]);
  await rekey(dir, { from: KEY, to: OTHER_KEY });
  expect((await repaired(dir, OTHER_KEY)).c.ids()).toEqual([1, 2]);
});

test('a side file alone is repaired, unless it is encrypted', async () => {
  const [plain, sealed] = [await damaged(), await damaged(KEY)];
  await cut(plain);
  await cut(sealed, KEY);
  for (const dir of [plain, sealed]) fs.rmSync(journalOf(dir));
  expect((await repaired(plain)).c.ids()).toEqual(KEPT.slice(2));
  await expect(repair(sealed, tempDir())).rejects.toMatchObject({ code: 'CORRUPT' });
});

test('the commands count the commits', async () => {
  const dir = await damaged();
  expect((await runCli(['verify', dir])).stdout).toMatch(NOTE);
  expect(await runCli(['backup', dir, tempDir()])).toMatchObject({ code: 0, stderr: expect.stringMatching(NOTE) });
  expect((await runCli(['restore', dir, tempDir()])).stderr).toMatch(NOTE);
  await cut(dir);
  expect(await runCli(['backup', dir, tempDir()])).toMatchObject({ code: 0, stderr: expect.stringMatching(NOTE) });
});

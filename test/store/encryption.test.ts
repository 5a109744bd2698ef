import fs from 'node:fs';
import path from 'node:path';
import { compact, open, rekey, restore } from '../../src';
import { plainCodec } from '../../src/storage/format/record';
import { filesIn, openStore, recordingLogger, tempDir } from '../harness/support/stores';

const KEY = Buffer.alloc(32, 1);
const OTHER = Buffer.alloc(32, 2);
const under = (key) => ({ logger: recordingLogger(), ...(key && { encryptionKey: key }) });
const linesOf = (file) => fs.readFileSync(file, 'utf8').split('\n').slice(0, -1);
const writeLines = (file, lines) => fs.writeFileSync(file, lines.map((line) => `${line}\n`).join(''));
const tear = (file) => fs.truncateSync(file, fs.statSync(file).size - 30);

/** The text of every file under a folder, by path. A file may go while this looks. */
function filesUnder(dir) {
  return fs.readdirSync(dir, { withFileTypes: true }).flatMap((entry) => {
    const file = path.join(dir, entry.name);
    try {
      return entry.isDirectory() ? filesUnder(file) : [{ file, text: fs.readFileSync(file, 'latin1') }];
    } catch (error) {
      if (error.code === 'ENOENT') return [];
      throw error;
    }
  });
}

/** The files that show the word, also behind base64. */
const leaking = (files) =>
  files
    .filter(({ text }) =>
      [text, ...(text.match(/[\w+/]{16,}/g) ?? []).map((run) => Buffer.from(run, 'base64'))].some((each) =>
        each.includes('secret'),
      ),
    )
    .map(({ file }) => path.basename(file));

/** A closed store with history, a snapshot, a journal and a side file, and "secret" in every name and value. */
async function usedStore(key, dir = tempDir()) {
  let db = await openStore(dir, { ...under(key), keepHistoryMs: 3_600_000 });
  db.collection('secret-name').insert({ _id: 'secret-id', 'secret-field': 'secret-value' });
  db.collection('secret-name').createIndex('secret-field');
  db.nextSequence('secret-sequence');
  await db.compact();
  db.kv.set('secret-key', 'secret');
  db.kv.set('secret-torn', 'x'.repeat(100));
  await db.close();
  tear(path.join(dir, 'journal-2.jsonl'));
  db = await openStore(dir, under(key));
  expect(db.recovery).toBeDefined();
  db.kv.set('secret-last', 1);
  const digest = db.digest();
  await db.close();
  return { dir, digest };
}

test('no file shows an id, name or value: history, side files, temp files, backups and restores', async () => {
  const root = tempDir();
  const { dir } = await usedStore(KEY, path.join(root, 'store'));
  const db = await openStore(dir, under(KEY));
  // Large enough that writing it pauses, so the temp file is seen however quick the disk is.
  db.collection('secret-name').insertMany(Array.from({ length: 600 }, () => ({ text: 'secret '.repeat(100) })));
  let done = false;
  const finished = Promise.all([db.compact(), db.backup(path.join(root, 'backup'))]).finally(() => {
    done = true;
  });
  const seen = new Map();
  for (; !done; await new Promise(setImmediate)) for (const each of filesUnder(root)) seen.set(each.file, each);
  await finished;
  await db.close();
  const temporary = [...seen.values()].filter(({ file, text }) => !fs.existsSync(file) && text.includes('"nonce"'));
  expect(temporary.some(({ file }) => file.startsWith(dir))).toBe(true);
  await restore(path.join(root, 'backup'), dir, { encryptionKey: KEY });
  expect(leaking([...temporary, ...filesUnder(root)])).toEqual([]);
});

test('no nonce comes twice after a cut tail, a restore or a copy', async () => {
  const { dir } = await usedStore(KEY);
  const [copy, restored] = [tempDir(), tempDir()];
  const noncesIn = (folder) => filesUnder(folder).flatMap(({ text }) => text.match(/"nonce":"[^"]+"/g) ?? []);
  const inherited = noncesIn(dir);
  fs.cpSync(dir, copy, { recursive: true });
  await restore(dir, restored, { encryptionKey: KEY });
  for (const folder of [dir, copy, restored]) {
    await using db = await open(folder, under(KEY));
    for (let n = 0; n < 20; n++) db.kv.set('n', n);
  }
  const all = [dir, copy, restored].flatMap(noncesIn);
  expect(new Set(inherited).size).toBe(inherited.length);
  expect(all.length).toBeGreaterThan(60);
  expect(new Set(all).size).toBe(all.length - inherited.length);
});

describe('a record out of its place is CORRUPT', () => {
  const swap = (lines, a, b) => lines.with(a, lines[b]).with(b, lines[a]);
  const reseal = (line, edit) =>
    plainCodec
      .seal(edit(plainCodec.unseal(Buffer.from(line)).toString()))
      .toString()
      .trimEnd();

  async function largeStore() {
    const dir = tempDir();
    await using db = await open(dir, { ...under(KEY), keepHistoryMs: 3_600_000 });
    db.collection('a').insertMany(Array.from({ length: 5 }, (_, _id) => ({ _id, text: 'x'.repeat(70_000) })));
    await db.compact();
    for (let n = 0; n < 3; n++) db.kv.set('n', n);
    return dir;
  }

  test.each([
    ['commits swapped', 'journal-2', (lines) => swap(lines, 1, 2)],
    ['the last commit repeated', 'journal-2', (lines) => [...lines, lines.at(-1)]],
    ['a commit dropped', 'journal-2', (lines) => lines.toSpliced(2, 1)],
    ['blocks swapped', 'snapshot-2', (lines) => swap(lines, 2, 3)],
    ['a block in place of another', 'snapshot-2', (lines) => lines.with(2, lines[3])],
    ['from an older journal', 'journal-2', (lines, dir) => lines.with(1, linesOf(`${dir}/journal-1.jsonl`)[1])],
    [
      'from a twin store with the same key',
      'journal-2',
      async (lines) => lines.with(3, linesOf(`${await largeStore()}/journal-2.jsonl`)[3]),
    ],
    ['in plain text', 'journal-2', (lines) => lines.with(3, reseal(lines[0], String))],
    [
      'a header altered along with its checksum',
      'journal-2',
      (lines) =>
        lines.with(
          0,
          reseal(lines[0], (text) => text.replace(/"time":\d+/, '"time":1')),
        ),
    ],
  ])('%s', async (_, name, edit) => {
    const dir = await largeStore();
    const file = path.join(dir, `${name}.jsonl`);
    writeLines(file, await edit(linesOf(file), dir));
    await expect(openStore(dir, under(KEY))).rejects.toMatchObject({ code: 'CORRUPT', details: { file } });
  });

  test.each(['"N":65536,"r":1,"p":1', '"N":2,"r":1,"p":8388608', '"N":1073741824,"r":8,"p":1'])(
    'a header that asks scrypt for %s',
    async (cost) => {
      const dir = tempDir();
      await (await open(dir, under(KEY))).close();
      const file = path.join(dir, 'journal-1.jsonl');
      writeLines(file, [reseal(linesOf(file)[0], (text) => text.replace('"salt"', `"scrypt":{${cost}},"salt"`))]);
      await expect(openStore(dir, under('words'))).rejects.toMatchObject({ code: 'CORRUPT' });
    },
  );
});

test.each([
  ['another key', KEY, OTHER],
  ['a passphrase for bytes', KEY, 'words'],
  ['no key', KEY, null],
  ['a key for a plain store', null, KEY],
])('%s is WRONG_KEY and changes nothing, not even a torn tail', async (_, right, wrong) => {
  const { dir } = await usedStore(right);
  tear(path.join(dir, 'journal-2.jsonl'));
  const before = filesUnder(dir);
  const options = wrong ? { encryptionKey: wrong } : {};
  const calls = [
    () => open(dir, options),
    () => open(dir, { ...options, at: 1 }),
    () => compact(dir, options),
    () => restore(dir, dir, options),
    () => rekey(dir, { from: wrong, to: OTHER }),
  ];
  for (const call of calls) await expect(call()).rejects.toMatchObject({ code: 'WRONG_KEY' });
  expect(filesUnder(dir)).toEqual(before);
});

test.each([undefined, '', Buffer.alloc(31), 5])('the key %p is refused, and creates nothing', async (key) => {
  const dir = path.join(tempDir(), 'store');
  const calls = [
    () => open(dir, { encryptionKey: key }),
    () => open(dir, Object.create({ encryptionKey: key })),
    () => rekey(dir, { from: KEY, to: key }),
  ];
  for (const call of calls) await expect(call()).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  expect(fs.existsSync(dir)).toBe(false);
});

test('a passphrase opens in either Unicode form, and no other does', async () => {
  const dir = tempDir();
  await (await open(dir, under('caf\u00e9'))).close();
  await expect(open(dir, under('cafe'))).rejects.toMatchObject({ code: 'WRONG_KEY' });
  expect((await openStore(dir, under('cafe\u0301'))).seq).toBe(0);
});

test.each([null, KEY])('rekey adds, changes and removes a key, for history and side files too (%#)', async (first) => {
  const { dir, digest } = await usedStore(first);
  let from = first;
  for (const to of [OTHER, KEY, null]) {
    await rekey(dir, { from, to });
    const files = filesUnder(dir);
    expect(files).toHaveLength(4);
    expect(leaking(files)).toHaveLength(to ? 0 : 4);
    await expect(open(dir, under(from))).rejects.toMatchObject({ code: 'WRONG_KEY' });
    await using db = await open(dir, under(to));
    expect(db.digest()).toBe(digest);
    expect((await openStore(dir, { ...under(to), at: 2 })).collection('secret-name').ids()).toEqual(['secret-id']);
    from = to;
  }
  expect(Object.entries(filesIn(dir)).find(([name]) => name.startsWith('cut-'))[1]).toContain('secret-torn');
});

test('rekey refuses an open store, and one with a set-aside store that would stay readable', async () => {
  const { dir } = await usedStore(null);
  const db = await openStore(dir);
  await expect(rekey(dir, { to: KEY, lockTimeoutMs: 0 })).rejects.toMatchObject({ code: 'LOCKED' });
  await db.close();
  const { replaced } = await restore(dir, dir);
  await expect(rekey(dir, { to: KEY })).rejects.toMatchObject({ details: { file: replaced } });
});

import fs from 'node:fs';
import path from 'node:path';
import { rekey, verify } from '../../../src';
import { plainCodec } from '../../../src/storage/format/record';
import { filesIn, openStore, reopen, tempDir } from '../../harness/support/stores';

// These stores and expectations stand for users' data. If a test here fails, mend the code.
const DIGEST = 'ddf5709b5b2a0c0ad941a774c58fcf836d7bb8d4baceae1d34b965215bc25fd5';
const RAW_KEY = Buffer.from('0123456789abcdef0123456789abcdef');
const VALUES = {
  _id: 'values',
  json: [null, true, -1.5, 1e21, '', {}, []],
  text: 'é😀\u2028\r\n\0\ud800',
  date: new Date('2001-02-03T04:05:06.007Z'),
  bigint: -1180591620717411303424n,
  bytes: Buffer.from([0, 255, 10]),
  numbers: [NaN, Infinity, -Infinity],
  lookalikes: [{ $date: 'text' }, { $literal: 1n }, '2001-02-03T04:05:06.007Z'],
};
Object.defineProperty(VALUES, '__proto__', { value: { 'a.b': 1 }, enumerable: true });
const UNEDITED = { _id: 1, pad: '.'.repeat(200), n: 1, old: true, list: [1, 2, 3] };
const EDITED = { _id: 1, pad: '.'.repeat(200), n: 2, list: [1, 2, 3, 4] };
const HISTORY = {
  2: 'insert null migrated',
  3: 'insert draft values, insert draft 1, insert draft 7',
  4: 'update draft 1',
  5: 'remove draft 7',
  10: 'remove draft values, remove draft 1, insert first values, insert first 1',
  15: 'insert null first',
  17: 'update null migrated',
  18: 'insert draft values, insert draft 1, insert draft 7',
  19: 'update draft 1',
  20: 'remove draft 7',
  25: 'remove draft values, remove draft 1, insert second values, insert second 1',
  30: 'insert null second',
  31: 'insert large 1, insert large 1',
};
const TORN = '"seq":16,"time":1714521600000,"synced":15,"ops":[["put",null,{"_id":"torn","value":"never finished"}]]}';

function copyOf(name) {
  const dir = tempDir();
  fs.cpSync(path.join(__dirname, 'format-1', name), dir, { recursive: true });
  return dir;
}

function expectContent(db) {
  expect([db.seq, db.recovery, db.digest()]).toEqual([31, undefined, DIGEST]);
  expect(db.collections()).toEqual(['first', 'first-empty', 'large', 'second', 'second-empty']);
  for (const name of ['first', 'second']) {
    const documents = db.collection(name).find();
    expect(documents.map(Object.entries)).toEqual([VALUES, EDITED].map(Object.entries));
    expect(db.collection(name).indexes()).toMatchObject([
      { paths: ['n'], unique: true },
      { paths: ['seenAt'], unique: false, expireAfterMs: 1000 },
    ]);
  }
  expect(db.collection('large').find()).toEqual([{ _id: 1, text: 'x'.repeat(65_536) }, { _id: '1' }]);
  expect(db.kv.keys().map((key) => [key, db.kv.get(key)])).toEqual([
    ['migrated', 2],
    ['first', 1n],
    ['second', 1n],
  ]);
}

describe.each([
  ['plain', {}],
  ['passphrase', { encryptionKey: 'crème brûlée at noon' }],
  ['raw-key', { encryptionKey: RAW_KEY }],
])('the frozen %s store', (name, key) => {
  test('opens unchanged, with its content and history', async () => {
    const dir = copyOf(name);
    const before = filesIn(dir);
    const up = () => {
      throw new Error('A recorded migration ran again.');
    };
    const db = await openStore(dir, { ...key, migrations: ['one', 'two'].map((name) => ({ name, up })) });
    expectContent(db);
    const events = [];
    for await (const event of db.history()) events.push(event);
    const summary = (changes) => changes.map(({ type, collection, id }) => `${type} ${collection} ${id}`).join(', ');
    expect(events.map(({ seq, time, changes }) => [seq, time.toISOString(), summary(changes)])).toEqual(
      Array.from({ length: 31 }, (_, i) => [i + 1, '2024-05-01T00:00:00.000Z', HISTORY[i + 1] ?? '']),
    );
    expect(events[3].changes).toMatchObject([{ before: UNEDITED, after: EDITED }]);
    await db.close();
    expect(filesIn(dir)).toEqual(before);
  });

  test('compacts, keeps its past and carries on counting', async () => {
    const db = await openStore(copyOf(name), key);
    await db.compact();
    const again = await reopen(db, key);
    expectContent(again);
    for (const name of ['first', 'second']) {
      expect([again.nextSequence(name), again.collection(name, { ids: 'increment' }).insert({})]).toEqual([101, 8]);
    }
    const past = await reopen(again, { ...key, at: 3 });
    expect(past.collection('draft').get(1)).toEqual(UNEDITED);
  });

  test('has a side file that can still be read', async () => {
    const dir = copyOf(name);
    if (key.encryptionKey) await rekey(dir, { from: key.encryptionKey, to: null });
    const sideFiles = Object.entries(filesIn(dir)).filter(([file]) => file.startsWith('cut-'));
    expect(sideFiles.map(([, text]) => text)).toEqual([expect.stringContaining(TORN)]);
  });
});

describe.each([
  ['plain', ['journal-2.jsonl'], {}],
  ['plain', ['snapshot-2.jsonl'], {}],
  ['raw-key', ['journal-4.jsonl', 'snapshot-4.jsonl'], { encryptionKey: RAW_KEY }],
  ['raw-key', ['journal-4.jsonl', 'snapshot-4.jsonl'], {}],
])('a %s store with a newer format in %s (case %#)', (name, files, key) => {
  test.each([
    ['open', (dir) => openStore(dir, key)],
    ['a read-only open', (dir) => openStore(dir, { ...key, readOnly: true })],
    ['verify', (dir) => verify(dir, key)],
    ['rekey', (dir) => rekey(dir, { from: key.encryptionKey ?? null, to: Buffer.alloc(32) })],
  ])('gives NEWER_FORMAT to %s, and is left untouched', async (_call, call) => {
    const dir = copyOf(name);
    for (const file of files.map((file) => path.join(dir, file))) {
      const [header] = fs.readFileSync(file, 'utf8').split('\n');
      fs.writeFileSync(
        file,
        plainCodec.seal(plainCodec.unseal(Buffer.from(header)).toString().replace('"format":1', '"format":2')),
      );
      fs.appendFileSync(file, 'what format 1 would cut as an unfinished write');
    }
    const before = filesIn(dir);
    await expect(call(dir)).rejects.toMatchObject({ code: 'NEWER_FORMAT' });
    expect(filesIn(dir)).toEqual(before);
  });
});

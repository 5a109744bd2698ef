import fs from 'node:fs';
import path from 'node:path';
import { restore, verify } from '../../../src';
import { UnparsedBlock } from '../../../src/storage/format/block';
import { plainCodec } from '../../../src/storage/format/record';
import { startScript } from '../../harness/support/processes';
import { openStore, recordingLogger, reopen, tempDir, thrownBy } from '../../harness/support/stores';

const AWKWARD = 'a,"documents":["\\';
const documentAt = (n) => ({
  _id: n,
  n,
  text: `${'],{"\\'.repeat(n % 9)} ${'x'.repeat(200)}`,
  nested: [{ _id: n }, [n]],
});
const DOCUMENTS = Array.from({ length: 1000 }, (_, n) => documentAt(n));

let parse;
beforeEach(() => {
  parse = jest.spyOn(UnparsedBlock.prototype, 'parse');
});
afterEach(() => jest.restoreAllMocks());

/** The collections of which a block has been parsed. */
const parsed = () => [...new Set(parse.mock.contexts.map(({ collection }) => collection))];

/** A closed store, with `later` in its journal. */
async function stored(later = (db) => db.seq, options = {}) {
  const dir = tempDir();
  const db = await openStore(dir, options);
  db.collection('large').insertMany(DOCUMENTS);
  db.collection('large').createIndex('n', { unique: true });
  db.collection(AWKWARD).insert({ _id: 'only' });
  db.kv.set('key', 1);
  await db.compact();
  later(db);
  await db.close();
  return dir;
}

function reseal(dir, name, edit) {
  const file = path.join(dir, name);
  const lines = fs.readFileSync(file, 'utf8').trimEnd().split('\n');
  const sealed = lines.map((line) => plainCodec.seal(edit(plainCodec.unseal(Buffer.from(line)).toString())).toString());
  fs.writeFileSync(file, sealed.join(''));
}

test('a call parses only the collection whose documents it needs', async () => {
  const db = await openStore(await stored((first) => first.collection(AWKWARD).update('only', { n: 1 })));
  const large = db.collection('large');
  expect([db.collections(), large.createIndex('n', { unique: true }), large.count()]).toEqual([
    [AWKWARD, 'large'],
    'n',
    1000,
  ]);
  db.collection('new').insert({});
  expect(parsed()).toEqual([]);
  expect(db.kv.get('key')).toBe(1);
  expect(db.collection(AWKWARD).find()).toEqual([{ _id: 'only', n: 1 }]);
  expect(parsed()).toEqual([null, AWKWARD]);
  expect(thrownBy(() => large.insert({ n: 999 })).code).toBe('DUPLICATE_KEY');
});

test.each([{}, { encryptionKey: Buffer.alloc(32, 1) }])(
  'a compaction and a backup copy unparsed blocks: %j',
  async (key) => {
    const dir = await stored((first) => first.collection(AWKWARD).remove('only'), key);
    const db = await openStore(dir, key);
    const copy = tempDir();
    await Promise.all([db.backup(copy), db.compact()]);
    expect(parsed()).not.toContain('large');
    for (const folder of [dir, copy]) {
      expect(await verify(folder, key)).toMatchObject({ ok: true, documents: 1000 });
      expect((await openStore(folder, { ...key, readOnly: true })).collection('large').find()).toEqual(DOCUMENTS);
    }
  },
);

test('a backup holds nothing of the commits that come to wait behind it', async () => {
  const dir = await stored((first) => first.collection('large').update(1, { $inc: { 'nested.1.0': 1 } }));
  const [owner, follower] = [await openStore(dir), await openStore(dir, { readOnly: true })];
  const copy = tempDir();
  const done = follower.backup(copy);
  owner.collection('large').update(1, { $inc: { 'nested.1.0': 1 } });
  expect(follower.collection('large').get(1).nested[1]).toEqual([3]);
  await done;
  expect((await openStore(copy)).collection('large').get(1).nested[1]).toEqual([2]);
});

test('what was opened survives the loss of its files', async () => {
  const dir = await stored((first) => first.collection('large').remove(0));
  const db = await openStore(dir, { logger: recordingLogger() });
  for (const name of fs.readdirSync(dir)) if (name.endsWith('.jsonl')) fs.truncateSync(path.join(dir, name));
  await db.flush();
  expect((await reopen(db)).collection('large').find()).toEqual(DOCUMENTS.slice(1));
});

test('the sweep leaves an unloaded collection alone, and a compaction on request does not', async () => {
  const dir = await stored((first) => first.collection('log').insert({ at: new Date(), secret: 'gone' }));
  let db = await openStore(dir);
  db.collection('log').createIndex('at', { expireAfterMs: 60_000 });
  await db.compact();
  db = await reopen(db);
  jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 120_000);
  parse.mockClear();
  db.collection('new').insert({});
  expect(parsed()).toEqual([]);
  await db.compact();
  const snapshot = fs.readdirSync(dir).find((name) => name.startsWith('snapshot'));
  expect(fs.readFileSync(path.join(dir, snapshot), 'utf8')).not.toContain('gone');
});

test.each([
  ['a block', 'snapshot-2.jsonl', (text) => text.replace('{"_id":700,', '{"_id":700,,')],
  ['a commit', 'journal-2.jsonl', (text) => text.replace('"large",5]', '"large",5000]')],
])(
  '%s that is well sealed but makes no sense is CORRUPT at each use, and to verify and restore',
  async (_, file, edit) => {
    const dir = await stored((first) => first.collection('large').remove(5));
    reseal(dir, file, edit);
    const db = await openStore(dir);
    for (let use = 0; use < 2; use++) expect(thrownBy(() => db.collection('large').get(1)).code).toBe('CORRUPT');
    db.kv.set('key', 2);
    await expect(db.compact()).rejects.toMatchObject({ code: 'CORRUPT' });
    expect((await verify(dir)).problems).toEqual([expect.objectContaining({ file: path.join(dir, file) })]);
    await expect(restore(dir, tempDir())).rejects.toMatchObject({ code: 'CORRUPT' });
  },
);

test('the rest loads in the background, and warns of a collection that makes no sense', async () => {
  const dir = await stored();
  reseal(dir, 'snapshot-2.jsonl', (text) => text.replace('{"_id":"only"}', '{"_id":only}'));
  const warning = await new Promise((warn) => {
    void openStore(dir, { logger: { warn } });
  });
  expect(warning).toMatch(/cannot be used.+snapshot-2.jsonl", line \d+, cannot be loaded/);
  expect(parsed()).toEqual([null, 'large', AWKWARD]);
});

test('background loading keeps no process alive', async () => {
  const script = `const { parse } = JSON;
    await daybook.open(args[0]);
    JSON.parse = (text) => { if (text.includes('"nested"')) console.log('parsed'); return parse(text); };`;
  expect(await startScript(script, [await stored()]).ended).toMatchObject({ code: 0, stdout: '', stderr: '' });
});

test('health() parses no collection, and is failing once the background has found one damaged', async () => {
  const dir = await stored();
  reseal(dir, 'snapshot-2.jsonl', (text) => text.replace('{"_id":"only"}', '{"_id":only}'));
  const db = await openStore(dir, { logger: { warn() {} } });
  const before = parsed();
  expect([db.health().status, parsed()]).toEqual(['ok', before]);
  const health = await new Promise((resolve) => db.watchHealth(resolve));
  expect(health).toMatchObject({ status: 'failing', problems: [{ code: 'CORRUPT' }] });
});

import fs from 'node:fs';
import path from 'node:path';
import { Writable } from 'node:stream';
import { EJSON } from 'bson';
import { parse } from 'csv-parse/sync';
import { open, openMemory } from '../../src';
import { exportData, importData } from '../../src/transfer';
import { filesIn, openStore, tempDir, track } from '../harness/support/stores';

const VALUES = [
  ...[null, true, 0, -1.5, 1e-7, 0.1234567890123456, 2 ** 53, -1e20, 1e21, Number.MAX_VALUE, NaN, Infinity, -Infinity],
  ...[1n, -(10n ** 40n), new Date(0), new Date(-1e14), new Date(8e15), Buffer.from([0, 255]), Buffer.alloc(0)],
  ...['', ' a ', 'no', '1', '"12345678901234567890\\', 'a\r\n\tb\n', '\0\x1b\x85\u2028\uffff', '\ud800', '😀<&>]]>'],
  ...[[], {}, [[], [{}]], [{ _id: 1 }], { $date: 'x' }, { $literal: { $bigint: 1n } }, { a: { b: [null] } }],
];
const KEYS = ['', '__proto__', 'toJSON', 'a.b', '$date', '$kv', '<<', 'field', 'item', 'a b"\n', '\0', '10', 'null'];
const NAMES = ['users', 'Users', '$kv', '$$a', '../up', '.hidden', 'con', 'a.json', '50%', 'çay 😀', '__proto__'];
const IDS = [1, '1', 'a', 'A', '..', '.a', 'a/b', 'nul', 'x'.repeat(1024), '\ud800', '\ud801'];

function awkwardStore() {
  const db = openMemory();
  const values = [...VALUES, ...KEYS.map((key) => ({ [key]: 1 }))];
  db.collection('values').insertMany(values.map((value, _id) => ({ _id, value })));
  db.collection('ids').insertMany(IDS.map((_id) => ({ _id })));
  for (const name of NAMES) db.collection(name).insert({ _id: 1, name });
  db.createCollection('empty');
  values.forEach((value, i) => db.kv.set(`key ${i}`, value));
  for (const key of [...KEYS.slice(1), 'k'.repeat(1024)]) db.kv.set(key, key);
  return db;
}

function storeOf(...documents) {
  const db = openMemory();
  db.collection('c').insertMany(documents);
  return db;
}

async function textOf(db, options) {
  let text = '';
  const write = (chunk, done) => {
    text += chunk;
    done();
  };
  await exportData(db, { write }, options);
  return text;
}

/** A digest for each document and key, so that a failure names the one that differs. */
function contentOf(db) {
  const digest = (value) => storeOf({ _id: 1, value }).digest();
  const documents = (name) => db.collection(name).find();
  return [
    ...db
      .collections()
      .flatMap((name) => [name, ...documents(name).map((it) => JSON.stringify([name, it._id, digest(it)]))]),
    ...db.kv.keys().map((key) => JSON.stringify([key, digest(db.kv.get(key))])),
  ].sort();
}

test.each([
  ['out.json', {}],
  ['out.json', { pretty: true }],
  ['lines', { format: 'jsonl' }],
  ['documents', { perDocument: true, pretty: true }],
  ['out.yaml', {}],
  ['out.xml', {}],
  ['out.xml', { pretty: true }],
])('every type, key and name comes back from %s with %j', async (name, options) => {
  const [db, back, out] = [awkwardStore(), openMemory(), path.join(tempDir(), name)];
  await exportData(db, out, options);
  await importData(back, out);
  expect(contentOf(back)).toEqual(contentOf(db));
});

test.each(['json', 'jsonl'])("fields named like another store's markers come back from %s", async (format) => {
  const db = storeOf({ _id: 1, a: { $oid: 'a'.repeat(24) }, b: { $numberLong: '1' }, c: { $$date: 1 } });
  const [back, out] = [openMemory(), path.join(tempDir(), `c.${format}`)];
  await exportData(db, out, { collection: 'c' });
  await importData(back, out, { format });
  expect(back.collection('c').find()).toEqual(db.collection('c').find());
});

test('JSON has sorted keys and a document a line', async () => {
  const db = storeOf({ _id: 1, b: { z: 1, y: 1e20 }, a: 1 }, { _id: 2 });
  expect(await textOf(db, { collection: 'c' })).toBe('[\n{"_id":1,"a":1,"b":{"y":1e+20,"z":1}},\n{"_id":2}\n]\n');
});

test('pretty JSON is indented by two spaces throughout', async () => {
  const db = storeOf({ _id: 1, a: [1] });
  db.kv.set('k', { a: 1 });
  const tree = { c: [{ _id: 1, a: [1] }], $kv: { k: { a: 1 } } };
  expect(await textOf(db, { pretty: true })).toBe(`${JSON.stringify(tree, null, 2)}\n`);
});

test('bson reads the types of ejson', async () => {
  const dates = [new Date(5), new Date(-5), new Date(8e15)];
  const db = storeOf({
    _id: 'a',
    dates,
    long: 2n ** 62n + 1n,
    wide: 10n ** 30n,
    bytes: Buffer.from('hi'),
    n: [NaN, 1e20, 7],
  });
  const text = await textOf(db, { collection: 'c', format: 'ejson' });
  const read = EJSON.parse(text, { relaxed: false });
  expect(read.dates.map(Number)).toEqual(dates.map(Number));
  expect([read.long._bsontype, String(read.long)]).toEqual(['Long', String(2n ** 62n + 1n)]);
  expect([read.wide._bsontype, String(read.wide)]).toEqual(['Decimal128', String(10n ** 30n)]);
  expect(read.bytes.toString('utf8')).toBe('hi');
  expect(read.n.map(Number)).toEqual([NaN, 1e20, 7]);
});

test.each([
  { $date: 'x' },
  { $date: '2024-01-31' },
  { $oid: 'a'.repeat(24), n: 1 },
  { $numberLong: '1' },
  { $bigint: '1' },
])('ejson refuses the object %j, which would come back as something else', async (value) => {
  await expect(textOf(storeOf({ _id: 7, list: [value] }), { collection: 'c', format: 'ejson' })).rejects.toMatchObject({
    code: 'LIMIT_EXCEEDED',
    details: { collection: 'c', id: 7 },
    message: expect.stringContaining(Object.keys(value)[0]),
  });
});

test("ejson hands back a type of MongoDB's that import kept as an object, and says so once", async () => {
  const db = storeOf(...[1, 2].map((_id) => ({ _id, at: { $timestamp: { t: 1, i: 2 } }, schema: { $ref: '#' } })));
  const [back, out] = [openMemory(), path.join(tempDir(), 'c.ejson')];
  expect((await exportData(db, out, { collection: 'c' })).notes).toEqual([expect.stringContaining('"$timestamp"')]);
  await importData(back, out);
  expect(back.digest()).toBe(db.digest());
});

test('an export says what it leaves behind', async () => {
  const db = storeOf({ _id: 1 });
  const notes = async (name, options?) => (await exportData(db, path.join(tempDir(), name), options)).notes;
  expect(await notes('c.json', { collection: 'c' })).toEqual([]);
  expect(await notes('c.xlsx', { collection: 'c' })).toEqual([expect.stringContaining('holds JSON')]);
  db.collection('c').createIndex('email', { unique: true });
  db.collection('c').createIndex('until', { expireAfterMs: 0 });
  expect(await notes('all.json')).toEqual([
    'c: its indexes are left out: email (unique), until (expiring). A backup keeps them.',
    'Any sequences, applied migrations and expiry of keys are left out. A backup keeps them.',
  ]);
});

test('an empty string and a missing field come back apart from CSV', async () => {
  const db = storeOf({ _id: 1, a: 'x"y', b: '', n: 1 }, { _id: 2, a: '', n: '' }, { _id: 3, a: 'x;\r\n', b: 'z' });
  const [back, out] = [openMemory(), path.join(tempDir(), 'c.csv')];
  await exportData(db, out, { collection: 'c' });
  await importData(back, out);
  expect(back.collection('c').find()).toEqual(db.collection('c').find());
});

test('CSV has every column, and formulas stay text', async () => {
  const db = storeOf({ _id: 1, a: { b: '=1+1' }, n: -2, '@h': [1] }, { _id: 2, a: { b: 1 }, 'a.b': 'x;=1\r' });
  expect(parse(await textOf(db, { collection: 'c', format: 'csv' }))).toEqual([
    ['_id', 'a.b', 'n', "'@h", 'a'],
    ['1', "'=1+1", '-2', '[1]', ''],
    ['2', 'x;=1\r', '', '', '{"b":1}'],
  ]);
});

test('text that starts like a formula or its guard comes back from CSV', async () => {
  const db = storeOf(...['=1', "'=1", "''-a", "'a", '@a', '\uFF1Da'].map((text, _id) => ({ _id, text })));
  const [back, out] = [openMemory(), path.join(tempDir(), 'c.csv')];
  await exportData(db, out, { collection: 'c' });
  await importData(back, out);
  expect(back.collection('c').find()).toEqual(db.collection('c').find());
});

test('an export shows one moment of a live store, and waits for a slow reader', async () => {
  const db = await openStore();
  db.collection('a').insertMany(Array.from({ length: 50 }, (_, _id) => ({ _id, text: 'x'.repeat(10_000) })));
  db.collection('b').insert({ _id: 1, n: 0 });
  db.kv.set('n', 0);
  const reader = track(await open(db.stats().path, { readOnly: true }));
  const before = await textOf(reader);
  const chunks = [];
  let mostWaiting = 0;
  const slow = new Writable({
    write(chunk, _, done) {
      chunks.push(chunk);
      db.collection('b').update(1, { n: db.kv.increment('n') });
      reader.kv.get('n');
      setTimeout(() => {
        mostWaiting = Math.max(mostWaiting, slow.writableLength);
        done();
      }, 1);
    },
  });
  expect(await exportData(reader, slow)).toMatchObject({ seq: 3, collections: 2, documents: 51, keys: 1 });
  expect(chunks.join('')).toBe(before);
  expect(mostWaiting).toBeLessThan(100_000);
  expect(slow.writableEnded).toBe(false);
});

test('a failed export leaves the earlier file, and nothing else', async () => {
  const dir = tempDir();
  fs.writeFileSync(path.join(dir, 'c.ejson'), 'earlier');
  const failed = exportData(storeOf({ n: 10n ** 40n }), path.join(dir, 'c.ejson'), { collection: 'c' });
  await expect(failed).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
  expect(filesIn(dir)).toEqual({ 'c.ejson': 'earlier' });
});

test("an export never lands in the store's folder, also through a link", async () => {
  const db = await openStore();
  db.collection('c').insert({});
  const [dir, link] = [db.stats().path, path.join(tempDir(), 'link')];
  const before = filesIn(dir);
  fs.symlinkSync(dir, link, 'junction');
  const journal = Object.keys(before).find((name) => name.startsWith('journal'));
  for (const out of [dir, path.join(dir, journal), path.join(link, journal), path.join(link, 'new/out.json')]) {
    await expect(exportData(db, out, { collection: 'c' })).rejects.toThrow("the store's own folder");
  }
  expect(filesIn(dir)).toEqual(before);
});

test('a folder that has files in it is left alone', async () => {
  const dir = tempDir();
  fs.writeFileSync(path.join(dir, 'mine'), 'kept');
  await expect(exportData(storeOf({}), dir, { format: 'csv' })).rejects.toThrow('new or an empty folder');
  expect(filesIn(dir)).toEqual({ mine: 'kept' });
});

test('file names differ even where case is ignored', async () => {
  const dir = tempDir();
  await exportData(awkwardStore(), dir, { perDocument: true });
  const distinct = (folder) => new Set(fs.readdirSync(folder).map((name) => name.toLowerCase())).size;
  expect([distinct(dir), distinct(path.join(dir, 'ids'))]).toEqual([NAMES.length + 4, IDS.length]);
});

test('a collection that hydrates is exported as it is stored', async () => {
  const db = storeOf({});
  db.collection('hidden', { hydrate: () => new (class Hidden {})() }).insert({ _id: 1, secret: true });
  expect(JSON.parse(await textOf(db, { collection: 'hidden' }))).toEqual([{ _id: 1, secret: true }]);
});

test.each([
  [{ collection: 'missing' }, 'NOT_FOUND'],
  [{ format: 'csv' }, 'INVALID_ARGUMENT'],
  [{ format: 'toml' }, 'INVALID_ARGUMENT'],
  [{ perDocument: true }, 'INVALID_ARGUMENT'],
])('%j to a stream is refused with %s', async (options, code) => {
  await expect(textOf(storeOf({}), options)).rejects.toMatchObject({ code });
});

test('YAML escapes the characters that it may not hold bare', async () => {
  const text = await textOf(storeOf({ _id: 1, t: '\x7f\x9b\u2028' }), { collection: 'c', format: 'yaml' });
  expect(text).toBe('- _id: 1\n  t: "\\u007f\\u009b\\u2028"\n');
});

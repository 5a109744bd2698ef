import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { JsonlDB } from '@alcalzone/jsonl-db';
import Nedb from '@seald-io/nedb';
import Loki from 'lokijs';
import { openMemory } from '../../src';
import { importData } from '../../src/transfer/import';
import { readJson } from '../../src/transfer/read/json/read-json';
import { openStore, reopen, tempDir } from '../harness/support/stores';

function write(name, text, folder = tempDir()) {
  const file = path.join(folder, name);
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, text);
  return file;
}

async function load(file, options) {
  const db = openMemory();
  await importData(db, file, options);
  return db;
}

const docs = async (name, text, options) => (await load(write(name, text), options)).collection('a').find();
const node = (script, ...args) => execFileSync(process.execPath, ['--input-type=module', '-e', script, ...args]);

describe('JSON', () => {
  const text =
    '// top\r\n[{"_id":1,"n":123456789012345678, /* a\nb */ "s":"\\"é\\\\","l":[1e21,-0.5,null,],},\n{"_id":2},]';
  const expected = [{ _id: 1, n: 123456789012345678n, s: '"é\\', l: [1e21, -0.5, null] }, { _id: 2 }];

  test('takes comments and trailing commas, and keeps every digit', async () => {
    expect(await docs('a.json', text)).toEqual(expected);
  });

  test('gives the same values and lines wherever the text is cut', async () => {
    for (let cut = 0; cut <= text.length; cut++) {
      const pieces = async function* () {
        yield* [text.slice(0, cut), text.slice(cut)];
      };
      const { rows } = await readJson({ file: 'a', options: {}, text: pieces }, () => undefined);
      expect(rows).toEqual([
        { value: expected[0], line: 2 },
        { value: expected[1], line: 4 },
      ]);
    }
  });

  test('takes the NaN and Infinity that Python writes', async () => {
    expect(await docs('a.json', '[{"_id":1,"n":[NaN,-Infinity]}]')).toEqual([{ _id: 1, n: [NaN, -Infinity] }]);
  });

  test.each(['{"_id":1}\r{"_id":2}\r', '[\n{"_id":1},\n{"_id":2}\n]'])('takes %j in a .jsonl file', async (content) => {
    expect(await docs('a.jsonl', content)).toEqual([{ _id: 1 }, { _id: 2 }]);
  });

  test('keeps a lone $oid as data unless told that the file is ejson', async () => {
    const line = '{"_id":1,"o":{"$oid":"abc"}}';
    expect(await docs('a.jsonl', line)).toEqual([{ _id: 1, o: { $oid: 'abc' } }]);
    expect(await docs('a.jsonl', line, { format: 'ejson' })).toEqual([{ _id: 1, o: 'abc' }]);
  });

  test('keeps __proto__ as data', async () => {
    const [doc] = await docs('a.json', '[{"_id":1,"__proto__":{"x":1}}]');
    expect(JSON.stringify(doc)).toBe('{"_id":1,"__proto__":{"x":1}}');
  });

  test('reads the tags of an export', async () => {
    const line = '{"_id":1,"b":{"$bigint":"1"},"n":{"$number":"NaN"},"l":{"$literal":{"$date":"x"}}}';
    expect(await docs('a.jsonl', line)).toEqual([{ _id: 1, b: 1n, n: NaN, l: { $date: 'x' } }]);
  });

  test.each([true, false])('reads what bson writes with relaxed: %s', async (relaxed) => {
    const json = node(`import { Binary, EJSON, ObjectId } from 'bson';
      const doc = { _id: new ObjectId('a'.repeat(24)), at: new Date(5), n: 0, x: 1.5, b: new Binary(Buffer.from('hi')) };
      console.log(EJSON.stringify(doc, { relaxed: ${relaxed} }));`);
    expect(await docs('a.json', json)).toEqual([
      { _id: 'a'.repeat(24), at: new Date(5), n: 0, x: 1.5, b: Buffer.from('hi') },
    ]);
  });

  test.each([
    ['a.jsonl', '{"_id":1}\n{"_id":2\n{"_id":3}', 2],
    ['a.jsonl', '{"_id":1}\n\n7\n', 3],
    ['a.jsonl', `{"_id":1}\n{"_id":"${'x'.repeat(2000)}"}`, 2],
    ['a.json', '[{"_id":1},\n{"_id":2,"n":007},\n{}]', 2],
    ['a.json', '[{"_id":1},\n{"_id":2},', 2],
    ['a.json', '{"a":[{"_id":1},\n{"_id":1.5}]}', 2],
    ['a.json', '['.repeat(100_000), 1],
  ])('a fault names its line and leaves the store as it was (%#)', async (name, content, line) => {
    const db = await openStore();
    db.collection('a').insert({ _id: 1, kept: true });
    const [digest, file] = [db.digest(), write(name, content)];
    await expect(importData(db, file)).rejects.toMatchObject({ details: { file, line } });
    expect((await reopen(db)).digest()).toBe(digest);
  });
});

describe('files of other libraries', () => {
  test('lowdb gives collections and values', async () => {
    const file = path.join(tempDir(), 'db.json');
    node(
      `import { JSONFileSync } from 'lowdb/node';
      new JSONFileSync(process.argv[1]).write({ posts: [{ id: 1 }], none: [], tags: ['x'], size: 2 });`,
      file,
    );
    const db = await load(file);
    expect(db.collections()).toEqual(['none', 'posts']);
    expect(db.collection('posts').find()).toEqual([{ _id: 1, id: 1 }]);
    expect([db.kv.get('tags'), db.kv.get('size')]).toEqual([['x'], 2]);
  });

  test('NeDB gives last versions, dates and indexes', async () => {
    const filename = path.join(tempDir(), 'a.db');
    const nedb = new Nedb({ filename });
    await nedb.loadDatabaseAsync();
    await nedb.ensureIndexAsync({ fieldName: 'n', unique: true });
    await nedb.ensureIndexAsync({ fieldName: 'gone' });
    await nedb.removeIndexAsync('gone');
    await nedb.insertAsync([
      { _id: 'x', n: 1 },
      { _id: 'y', n: 2 },
    ]);
    await nedb.updateAsync({ _id: 'x' }, { $set: { at: new Date(5) } });
    await nedb.removeAsync({ _id: 'y' });
    const collection = (await load(filename)).collection('a');
    expect(collection.find()).toEqual([{ _id: 'x', n: 1, at: new Date(5) }]);
    expect(collection.indexes()).toMatchObject([{ paths: ['n'], unique: true }]);
  });

  test('LokiJS gives collections and indexes', async () => {
    const file = path.join(tempDir(), 'loki.db');
    const loki = new Loki(file);
    loki.addCollection('a', { unique: ['n'] }).insert({ n: 7 });
    await new Promise((resolve) => loki.saveDatabase(resolve));
    const collection = (await load(file)).collection('a');
    expect(collection.find()).toMatchObject([{ _id: 1, n: 7 }]);
    expect(collection.indexes()).toMatchObject([{ paths: ['n'], unique: true }]);
  });

  test('jsonl-db gives documents and values', async () => {
    const file = path.join(tempDir(), 'a.jsonl');
    const source = new JsonlDB(file);
    await source.open();
    source.set('x', { n: 1 }).set('x', { n: 2 }).set('y', {}).set('size', 3).delete('y');
    await source.close();
    const db = await load(file);
    expect([db.collection('a').find(), db.kv.get('size')]).toEqual([[{ _id: 'x', n: 2 }], 3]);
  });
});

test('a folder holds a file or a sub-folder for each collection', async () => {
  const folder = tempDir();
  write('a.csv', 'id,n\n1,2\n', folder);
  write('b%2Fc/first.json', '{"items":[{}]}', folder);
  write('$kv.json', '{"list":[]}', folder);
  const db = await load(folder);
  expect(db.collection('a').find()).toEqual([{ _id: 1, id: 1, n: 2 }]);
  expect(db.collection('b/c').find()).toEqual([{ _id: 'first', items: [{}] }]);
  expect(db.kv.get('list')).toEqual([]);
});

test('the id is _id, else the named field, else an id that never repeats', async () => {
  const ids = async (text, options) => (await docs('a.txt', text, options)).map(({ _id }) => _id);
  expect(await ids('[{"_id":1,"k":2},{"k":3,"id":4}]', { idField: 'k' })).toEqual([1, 3]);
  expect(await ids('[{"id":123456789012345678}]')).toEqual(['123456789012345678']);
  expect(await ids('[{"id":1},{"id":1}]')).toEqual([expect.any(String), expect.any(String)]);
});

test('a taken id is overwritten, skipped or refused, and a dry run writes nothing', async () => {
  const db = openMemory();
  db.collection('a').insert({ _id: 2, old: true });
  const file = write('a.json', '[{"_id":1},{"_id":2}]');
  await expect(importData(db, file, { onConflict: 'fail' })).rejects.toMatchObject({ code: 'DUPLICATE_KEY' });
  const { collections } = await importData(db, file, { dryRun: true });
  expect(collections).toEqual([{ name: 'a', inserted: 1, replaced: 1, skipped: 0 }]);
  expect(db.collection('a').ids()).toEqual([2]);
  await importData(db, file, { onConflict: 'skip' });
  expect(db.collection('a').get(2)).toEqual({ _id: 2, old: true });
  await importData(db, file);
  expect(db.collection('a').get(2)).toEqual({ _id: 2 });
});

test('only the dates asked for are converted, and an impossible one is refused', async () => {
  const options = { dates: ['o.at'] };
  expect(await docs('a.json', '[{"_id":1,"o":{"at":"2024-01-31 10:00"},"t":"2024-01-31"}]', options)).toEqual([
    { _id: 1, o: { at: new Date('2024-01-31T10:00Z') }, t: '2024-01-31' },
  ]);
  await expect(docs('a.json', '[{"o":{"at":"2024-02-30"}}]', options)).rejects.toMatchObject({
    code: 'INVALID_DOCUMENT',
  });
});

test('the command makes a store only when the import succeeds', () => {
  const dir = path.join(tempDir(), 'store');
  const file = write('a.jsonl', '{"_id":1}\n{"_id":1}\n');
  const run = (...flags) => [
    spawnSync(process.execPath, ['dist/cli/bin.js', 'import', dir, file, ...flags]).status,
    fs.existsSync(dir),
  ];
  expect(run('--on-conflict', 'fail')).toEqual([1, false]);
  expect(run('--dry-run')).toEqual([0, false]);
  expect(run()).toEqual([0, true]);
});

test("a store's own folder is refused, and not read as records", async () => {
  const source = await openStore();
  source.collection('a').insert({ _id: 1 });
  await expect(load(source.stats().path)).rejects.toThrow("a store's own file");
});

test.each([
  ['a.xlsx', 'PK\x03\x04\x14\0\x06\0', {}, 'Save the sheet as CSV'],
  ['a.json.gz', Buffer.from('1f8b080000', 'hex'), {}, 'unpack'],
  ['a.csv', 'a,b\nx,y', { idField: 'c' }, 'line 2: The record has no "c"'],
  ['a.ejson', '{"_id":1,"at":{"$date":"2024-02-30T00:00:00Z"}}', {}, '$date must hold'],
  ['a.ejson', '{"_id":1,"at":{"$date":"room 1"}}', {}, '$date must hold'],
])('%s with %j is refused with the cause', async (name, text, options, words) => {
  await expect(load(write(name, text), options)).rejects.toThrow(words);
});

test.each(['2024-01-31T13:00+01:00', '2024-01-31 13:00:00.000+0100', '2024-01-31 13:00:00+01', '2024-01-31t12:00z'])(
  'a tag and a date field read %s alike',
  async (text) => {
    const [{ a, b }] = await docs('a.json', JSON.stringify([{ a: { $date: text }, b: text }]), { dates: ['b'] });
    expect([a.toISOString(), b.toISOString()]).toEqual(Array(2).fill('2024-01-31T12:00:00.000Z'));
  },
);

test('notes name the file of a folder that they are about', async () => {
  const folder = tempDir();
  const files = [write('a.csv', '', folder), write('b.yaml', '', folder)];
  expect((await importData(openMemory(), folder)).notes).toEqual(files.map((file) => `${file}: It is empty.`));
});

test('a dry run counts the documents of a collection that hydrates', async () => {
  const db = openMemory();
  db.collection('a', { hydrate: () => new (class Hidden {})() }).insert({ _id: 1 });
  const { collections } = await importData(db, write('a.json', '[{"_id":1}]'), { dryRun: true });
  expect(collections).toEqual([{ name: 'a', inserted: 0, replaced: 1, skipped: 0 }]);
});

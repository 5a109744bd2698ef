import fs from 'node:fs';
import path from 'node:path';
import Loki from 'lokijs';
import StructuredAdapter from 'lokijs/src/loki-fs-structured-adapter';
import { openMemory } from '../../src';
import { importData } from '../../src/transfer/import';
import { tempDir } from '../harness/support/stores';

const ID = '713847887657123849';

async function load(file, options?) {
  const db = openMemory();
  const { notes } = await importData(db, file, options);
  const collections = Object.fromEntries(db.collections().map((name) => [name, db.collection(name).find()]));
  return { collections, kv: Object.fromEntries(db.kv.entries()), notes: notes.join('\n') };
}

function loadText(text, options?, name = 'a.json') {
  const file = path.join(tempDir(), name);
  fs.writeFileSync(file, text);
  return load(file, options);
}

describe('a map keyed by id', () => {
  const nested = `{"users":{"${ID}":{"xp":5,"id":1},"007":{"xp":6,"id":2}},"theme":"dark"}`;

  test.each([
    ['a.json', nested],
    ['a.yaml', `users:\n  ${ID}: { xp: 5, id: 1 }\n  '007': { xp: 6, id: 2 }\ntheme: dark\n`],
  ])('gives a document for each key, and names what is left out (%s)', async (name, text) => {
    const { collections, notes } = await loadText(text, { collection: 'users' }, name);
    expect(collections).toEqual({
      users: [
        { _id: ID, xp: 5, id: 1 },
        { _id: '007', xp: 6, id: 2 },
      ],
    });
    expect(notes).toContain('not "theme"');
  });

  test('goes to kv without the option, which a note offers', async () => {
    const { kv, notes } = await loadText(nested);
    expect(Object.keys(kv)).toEqual(['users', 'theme']);
    expect(notes).toContain('--collection users');
  });

  test.each([ID, '-1001234', '3b241101-e2bb-4255-8caf-4136c566a962', '-NxQ3kPz8aBcDeFgHiJk'])(
    'may be the whole file: %s',
    async (key) => {
      const text = `{"${key}":{"xp":5}}`;
      expect((await loadText(text, { collection: 'users' })).collections).toEqual({ users: [{ _id: key, xp: 5 }] });
      expect(await loadText(text)).toMatchObject({
        kv: { [key]: { xp: 5 } },
        notes: expect.stringContaining('--collection a'),
      });
    },
  );

  test('with words for keys stays one document, until the format is named', async () => {
    const text = '{"ann":{"xp":5},"bob":{}}';
    const { collections, notes } = await loadText(text, { collection: 'c' });
    expect(collections.c).toEqual([{ _id: 'a', ann: { xp: 5 }, bob: {} }]);
    expect(notes).toContain('--format json-map');
    expect((await loadText(text, { format: 'json-map' })).collections.a).toEqual([
      { _id: 'ann', xp: 5 },
      { _id: 'bob' },
    ]);
  });

  test('loses neither a key nor an _id', async () => {
    const options = { collection: 'u' };
    expect((await loadText('{"u":{"1":{"_id":1}}}', options)).collections.u).toEqual([{ _id: 1 }]);
    const { collections, notes } = await loadText('{"u":{"1":{"_id":2}}}', options);
    expect(collections.u).toEqual([{ _id: 'a', u: { 1: { _id: 2 } } }]);
    expect(notes).toContain('not every key of "u"');
    expect((await loadText('{"1":{"_id":2}}', { format: 'json-map' })).kv).toEqual({ 'a:1': { _id: 2 } });
  });

  test('may be empty', async () => {
    expect((await loadText('{"u":{}}', { collection: 'u' })).collections).toEqual({ u: [] });
  });
});

describe("enmap's export", () => {
  const exported = (value) => `{"name":"e","version":"5.9.10","exportDate":1,"keys":[{"key":"k","value":${value}}]}`;

  test.each(['utf8', 'utf16le'] as const)('is recognised in %s, whatever its ending', async (encoding) => {
    const bytes = Buffer.from(`\ufeff${exported('{"at":new Date("2024-01-31T00:00:00.000Z")}')}`, encoding);
    expect((await loadText(bytes, {}, 'backup.txt')).collections).toEqual({
      e: [{ _id: 'k', at: new Date('2024-01-31') }],
    });
  });

  test.each(['(globalThis.ran = true)', 'new Date(globalThis.ran = true)', 'function () {}', 'BigInt("x")'])(
    'is never run: %s',
    async (code) => {
      await expect(loadText(exported(code))).rejects.toMatchObject({ code: 'INVALID_DOCUMENT' });
      expect(globalThis.ran).toBeUndefined();
    },
  );

  test('is plain JSON when it has more fields, or when the format says so', async () => {
    expect((await loadText(exported('1').replace('{', '{"more":1,'))).kv).toMatchObject({ more: 1, name: 'e' });
    expect((await loadText(exported('1'), { format: 'json' })).kv).toMatchObject({ name: 'e' });
    expect((await loadText(exported('1').replace('"e"', 'null'))).notes).toContain('differs from an export');
    await expect(loadText('{}', { format: 'enmap' })).rejects.toThrow('neither');
  });
});

describe('LokiJS with a file for each collection', () => {
  const partitioning = (options?) => new Loki.LokiPartitioningAdapter(new Loki.LokiFsAdapter(), options);

  async function save(adapter) {
    const file = path.join(tempDir(), 'loki.db');
    const loki = new Loki(file, { adapter });
    loki.addCollection('a', { unique: ['n'] }).insert([{ n: 7 }, { n: 8, text: '$<\n' }]);
    loki.addCollection('empty');
    loki.addCollection('b').insert({ n: 9 });
    await new Promise((resolve) => loki.saveDatabase(resolve));
    return file;
  }

  test.each([
    ['structured', () => new StructuredAdapter()],
    ['partitioning', partitioning],
  ])('is read whole, by its file or its folder: %s', async (_, adapter) => {
    const file = await save(adapter());
    for (const source of [file, path.dirname(file)]) {
      const { collections, notes } = await load(source);
      expect(collections).toMatchObject({
        a: [
          { _id: 1, n: 7 },
          { _id: 2, text: '$<\n' },
        ],
        empty: [],
        b: [{ n: 9 }],
      });
      expect(notes).not.toContain('left out');
    }
    expect((await load(file, { collection: 'b' })).notes).toContain('not "a", "empty"');
  });

  test('names a file that is missing', async () => {
    const file = await save(new StructuredAdapter());
    fs.rmSync(`${file}.2`);
    await expect(load(file)).rejects.toThrow('loki.db.2, which is missing');
    for (const at of [0, 1]) fs.rmSync(`${file}.${at}`);
    expect((await load(file)).notes).toContain('loki.db.0 is missing');
  });

  test('is refused in pages', async () => {
    await expect(load(await save(partitioning({ paging: true })))).rejects.toThrow('without paging');
  });
});

test('a SQLite file that cannot be read fails alone, and gets a note in a folder', async () => {
  const folder = tempDir();
  fs.writeFileSync(path.join(folder, 'a.sqlite'), 'SQLite format 3\0');
  await expect(load(path.join(folder, 'a.sqlite'))).rejects.toThrow(/SQLite/);
  fs.writeFileSync(path.join(folder, 'a.sqlite'), '');
  expect((await load(folder)).notes).toContain('a.sqlite is left out');
});

import fs from 'node:fs';
import { inspect } from 'node:util';
import { parse } from 'csv-parse/sync';
import { stringify } from 'csv-stringify/sync';
import fc from 'fast-check';
import { openMemory } from '../../src';
import { csvCell, csvFields } from '../../src/notation/csv';
import { exportData, importData } from '../../src/transfer';
import { refusal, saved } from '../harness/support/import-recording';

function storeOf(...documents) {
  const db = openMemory();
  db.collection('c').insertMany(documents);
  return db;
}

const all = (db) => db.collection('c').find();
/** Shows types and the order of keys, which `toEqual` passes over. */
const exactly = (value) => inspect(value, { depth: null });
const load = (db, text, options?) => importData(db, saved(text, 'c.csv'), options);

async function exported(db) {
  let text = '';
  const write = (piece, done) => {
    text += piece;
    done();
  };
  await exportData(db, { write }, { collection: 'c', format: 'csv' });
  return text;
}

async function after(documents, text, options?) {
  const db = storeOf(...documents);
  await load(db, text, options);
  return all(db);
}

describe('over awkward documents', () => {
  const TEXTS = ['', ' ', ' a ', '1', '1.10', '007', '1,234', '.5', '=1+1', "'=1", '-1', 'true', 'null', '[1]', '{}'];
  const MORE = ['713847887657123849', '7.13848E+17', '2024-01-31', '1/2/2024', 'a;b|c', '"', 'a\r\nb', '\ud800', 'é😀'];
  const KINDS = [
    [...TEXTS, ...MORE],
    [0, -1.5, 1.234, 1234, 0.1 + 0.2, 1e-7, 1e20, 1e21, NaN, -Infinity],
    [true, false],
    [1n, -(10n ** 30n)],
    [new Date(0), new Date(1706706000123), new Date(-1e14)],
    [Buffer.alloc(0), Buffer.from([251, 255]), Buffer.from('abc')],
    [null, [], {}, [1n, new Date(0), { $date: 'x' }], ['a,"b"', null]],
  ];
  const key = fc.constantFrom('a', 'b', 'a.b', 'a.', '', ' a', 'id', '10', '=x', 'a;b', 'x|y', '__proto__', 'p\nq');
  const leaf = fc.oneof(...KINDS.map((values) => fc.constantFrom<unknown>(...values)));
  const fields = (value) => fc.array(fc.tuple(key, value), { maxLength: 4 }).map(Object.fromEntries);
  const body = fields(fc.oneof(leaf, leaf, fields(fc.oneof(leaf, fields(leaf)))));
  const id = fc.constantFrom<unknown>(
    1,
    '1',
    -1,
    '-1',
    7,
    '007',
    '1.10',
    '=a',
    'true',
    '713847887657123849',
    'a\ud800',
  );
  const documents = fc
    .uniqueArray(fc.tuple(id, body), { selector: ([_id]) => _id, minLength: 1, maxLength: 5 })
    .map((pairs) => pairs.map(([_id, rest]) => ({ _id, ...rest })));
  const file = () => saved('', 'c.csv');

  test('an untouched export changes nothing', async () => {
    const out = file();
    const property = fc.asyncProperty(documents, async (stored) => {
      const db = storeOf(...stored);
      const [before, { seq }] = [exactly(all(db)), db.stats()];
      fs.writeFileSync(out, await exported(db));
      const { collections } = await importData(db, out);
      expect([exactly(all(db)), db.stats().seq, collections[0].inserted]).toEqual([before, seq, 0]);
    });
    await fc.assert(property, { seed: 1, numRuns: 150 });
  });

  test('an edited cell changes its value alone, also where every cell was saved in quotes', async () => {
    const EDITS = { string: '0420', number: 42.5, bigint: 42n };
    const out = file();
    const property = fc.asyncProperty(documents, fc.nat(), fc.boolean(), async (stored, pick, quoted) => {
      const db = storeOf(...stored.map((document, n) => ({ ...document, n })));
      const expected = all(db);
      const row = pick % expected.length;
      const editable = [...csvFields(expected[row])].filter(
        ([name, { value }]) => name !== '_id' && value !== '' && (typeof value) in EDITS,
      );
      const [name, { keys, value }] = editable[(pick >> 4) % editable.length];
      keys.slice(0, -1).reduce((at, step) => at[step], expected[row])[keys.at(-1)] = EDITS[typeof value];
      const rows = parse(await exported(db), { record_delimiter: '\n' });
      rows[row + 1][rows[0].indexOf(csvCell(name))] = String(EDITS[typeof value]);
      fs.writeFileSync(out, stringify(rows, { quoted, quoted_empty: quoted, quoted_match: /^\s|[\r\n]/ }));
      await importData(db, out);
      expect(exactly(all(db))).toBe(exactly(expected));
    });
    await fc.assert(property, { seed: 2, numRuns: 150 });
  });
});

const GUILD = { _id: '555123456', cfg: { prefix: '!' }, version: '1.10', at: new Date(0), xp: 1n };

test('a new row and a new column follow the collection, also in a dry run', async () => {
  const text = '_id,cfg.prefix,version,at,xp,cfg.lang\n555123456,!,1.10,1970-01-01,1,de\n9,5,2.50,2024-01-31,3,\n';
  const db = storeOf(GUILD);
  expect((await load(db, text, { dryRun: true })).collections).toMatchObject([{ inserted: 1, replaced: 1 }]);
  expect(all(db)).toEqual([GUILD]);
  expect(await after([GUILD], text)).toEqual([
    { ...GUILD, cfg: { prefix: '!', lang: 'de' } },
    { _id: '9', cfg: { prefix: '5' }, version: '2.50', at: new Date('2024-01-31'), xp: 3n },
  ]);
});

test('an unedited row runs no hook', async () => {
  const db = storeOf({ _id: 1, n: 1 }, { _id: 2, n: 1 });
  db.collection('c').hook('beforeSave', (document) => ({ ...document, seen: true }));
  await load(db, '_id,n\n1,1\n2,5\n');
  expect(all(db)).toEqual([
    { _id: 1, n: 1 },
    { _id: 2, n: 5, seen: true },
  ]);
});

test('a cleared cell removes its field, and a missing column does so with a note', async () => {
  const db = storeOf({ _id: 1, a: 1, b: null, c: { d: 1 }, e: null });
  const { notes } = await load(db, '_id,a,b,e,e.f\n1,,,,\n');
  expect(all(db)).toEqual([{ _id: 1, b: null, e: null }]);
  expect(notes.join()).toContain('no column: "c.d"');
});

test('rows find their documents by an id column', async () => {
  expect(await after([{ _id: '1', id: '1', v: '1.10' }], 'id,v\n1,1.10\n2,3\n')).toEqual([
    { _id: '1', id: '1', v: '1.10' },
    { _id: '2', id: '2', v: '3' },
  ]);
});

test.each([
  [true, 'TRUE'],
  ['true', 'TRUE'],
  ['713847887657123849', '7.13848E+17'],
  ['713847887657123849', '713847887657123000'],
  [713847887657123849n, '7,13847887657124E+017'],
  [1706706000123, '1.70671E+12'],
  [0.1 + 0.2, '0.3'],
  [1 / 3, '0.333333333'],
  [1.5, '1,5'],
  ['=1+1', '=1+1'],
  ['a\r\nb', 'a\nb'],
])('%p stays where a spreadsheet wrote %j', async (v, cell) => {
  expect(await after([{ _id: 1, v, n: 1 }], `_id;v;n\n1;"${cell}";2\n`)).toEqual([{ _id: 1, v, n: 2 }]);
});

test.each([
  ['713847887657123849', '713847887657123848', '713847887657123848'],
  ['1.1', '1.10', '1.10'],
  ['Müller', 'Möller', 'Möller'],
  ['2024-01-31', '2024-02-01', '2024-02-01'],
  [3.14159, '3.14', 3.14],
  [1706706000123, '1706706000124', 1706706000124],
  [1234, '1.234', 1.234],
  [new Date(5), '2024-01-31 12:00', new Date('2024-01-31T12:00Z')],
])('%p edited to %j is an edit', async (v, cell, edited) => {
  expect(await after([{ _id: 1, v }], `_id,v\n1,${cell}\n`)).toEqual([{ _id: 1, v: edited }]);
});

test.each([
  ['1.10', '1.1'],
  ['007', '7'],
  ['2024-01-31', '1/31/2024'],
  ['1-2', '2-Jan'],
  ['9:30', '09:30:00'],
  ['日本', '??'],
  ['Zürich', 'ZÃ¼rich'],
])('%j as %j is refused until --types settles it', async (v, cell) => {
  const [stored, text] = [[{ _id: 1, v }], `_id,v\n1,${cell}\n`];
  await expect(after(stored, text)).rejects.toMatchObject(refusal(2, '--types v=stored'));
  expect(await after(stored, text, { types: { v: 'stored' } })).toEqual(stored);
  expect(await after(stored, text, { types: { v: 'text' } })).toEqual([{ _id: 1, v: cell }]);
});

test.each([
  [[{ _id: 1, v: 1 }], '1,many', 'v=text'],
  [[{ _id: 1, v: new Date(0) }], '1,1/2/2024', 'v=text'],
  [[{ _id: 1, v: '2024-01-31' }], '2,1/2/2024', 'v=text'],
  [[{ _id: 1, v: 'x' }], '2,7.13848E+17', 'v=text'],
  [
    [
      { _id: 1, v: 1 },
      { _id: 2, v: '2' },
    ],
    '3,3',
    'v=number',
  ],
  [[{ _id: '713847887657123849' }], '7.13848E+17,x', '_id=text'],
  [[{ _id: '713847887657123849' }], '713847887657123000,x', '_id=stored'],
  [[{ _id: '007' }], '7,x', '_id=stored'],
  [[{ _id: '7' }], '7.0,x', '_id=stored'],
  [[{ _id: 1, v: '2024-01-31' }], '1,45322', 'v=text'],
  [[{ _id: 1, v: '2024-01-31' }], '1,31 Jan 2024', 'v=text'],
  [[{ _id: 1 }, { _id: '1' }], '1,x\n1,', '_id=number'],
  [[{ _id: 1 }, { _id: '2' }], '3,x', '_id=number'],
])('over %p, the row %j is refused', async (stored, row, setting) => {
  await expect(after(stored, `_id,v\n${row}\n`)).rejects.toMatchObject(refusal(2, `--types ${setting}`));
});

test('an id that lost its zeros finds its document', async () => {
  expect(await after([{ _id: '007' }], '_id,v\n7,x\n', { types: { _id: 'stored' } })).toEqual([{ _id: '007', v: 'x' }]);
  const stored = [
    { _id: '007', v: 'a' },
    { _id: '7', v: 'b' },
  ];
  expect(await after(stored, '_id,v\n7,c\n7,b\n')).toEqual([{ _id: '007', v: 'c' }, stored[1]]);
});

test('types settles every kind of column, and flags win over the collection', async () => {
  const types = { _id: 'text', a: 'number', b: 'date', c: 'bigint', d: 'bytes', e: 'text', f: 'json', g: 'boolean' };
  expect(await after([], '_id,a,b,c,d,e,f,g\n1,007,2024-01-31,5,YQ==,"1,234",[],TRUE\n', { types })).toEqual([
    { _id: '1', a: 7, b: new Date('2024-01-31'), c: 5n, d: Buffer.from('a'), e: '1,234', f: [], g: true },
  ]);
  const flags = { types: { zip: 'text' }, nest: true, decimal: ',' };
  expect(await after([{ _id: 1, zip: 1, 'a.b': 1, n: 1.234 }], '_id,zip,a.b,n\n1,1,1,1.234\n', flags)).toEqual([
    { _id: 1, zip: '1', a: { b: 1 }, n: 1234 },
  ]);
  await expect(after([], 'a,b\nx,y', { types: { a: 'date' } })).rejects.toMatchObject(refusal(2, 'no date'));
  await expect(after([], 'a,b\nx,y', { types: { a: 'int' } })).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  expect((await load(storeOf(), 'a,b\nx,y', { types: { z: 'text' } })).notes.join()).toContain('"z"');
});

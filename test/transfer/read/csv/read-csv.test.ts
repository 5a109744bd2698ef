import { csvHeader, csvRows } from '../../../../src/notation/csv';
import { readCsv } from '../../../../src/transfer/read/csv/read-csv';
import { record, refusal } from '../../../harness/support/import-recording';

const read = (text, options?) => record(readCsv, text, options);

test.each([
  ['a clean file', 'city,zip,area\nZürich,00501,1087.5\nBern,30010,2\n'],
  ['CRLF', 'city,zip,area\r\nZürich,00501,1087.5\r\nBern,30010,2'],
  ['tabs', 'city\tzip\tarea\nZürich\t00501\t1087.5\nBern\t30010\t2\n'],
  ['decimal commas', 'city;zip;area\nZürich;00501;1.087,5\nBern;30010;2\n'],
  ['a sep= line', 'sep=:\ncity:zip:area\nZürich:00501:1087.5\nBern:30010:2\n'],
  ['titles', 'Cities\nof\nthe\nland\ncity,zip,area\nZürich,00501,1087.5\nBern,30010,2\n'],
  ['a title with a comma', 'Cities, all\n\ncity,zip,area\nZürich,00501,1087.5\nBern,30010,2\n'],
  ['a padded title and empty rows', 'Cities;;\n;;\ncity;zip;area\nZürich;00501;1087,5\n\n;;\nBern;30010;2\n'],
  ['padded headers and an empty column', ' city , zip,area ,\nZürich,00501,1087.5,\nBern,30010,2,\n'],
  ['spaces after commas', 'city, zip, area\nZürich, "00501", 1087.5\nBern, 30010, 2\n'],
])('reads the same records from %s', async (_, text) => {
  expect((await read(text)).records).toEqual([
    { city: 'Zürich', zip: '00501', area: 1087.5 },
    { city: 'Bern', zip: '30010', area: 2 },
  ]);
});

test('decides types per column and reports them', async () => {
  const text = 'id,on,day,tags,ip,n\n123456789012345678,TRUE,2024-01-31,[1],192.168.100.200,\n1,false,,[],,2\n';
  const { records, notes } = await read(text);
  expect(records).toEqual([
    { id: '123456789012345678', on: true, day: '2024-01-31', tags: [1], ip: '192.168.100.200' },
    { id: '1', on: false, tags: [], n: 2 },
  ]);
  expect(notes).toEqual(['Columns: id (text), on (boolean), day (text), tags (JSON), ip (text), n (number)']);
});

test('lets the last row of a long file decide a type', async () => {
  expect((await read(`a,b\n${'1,2\n'.repeat(500)}x,2`)).records[0]).toEqual({ a: '1', b: 2 });
});

test.each([
  ['a,b\nx,"1,234"', 2, '--decimal', { decimal: '.' }, { a: 'x', b: 1234 }],
  ['a;b\nx;1.234', 2, '--decimal', { decimal: ',' }, { a: 'x', b: 1234 }],
  ['a,b;c\nx,y;z', 1, '--delimiter', { delimiter: ';' }, { 'a,b': 'x,y', c: 'z' }],
  ['x,1\ny,2', 1, '--no-header', { header: false }, { column1: 'x', column2: 1 }],
  ['x,1\ny,2', 1, '--header', { header: true }, { x: 'y', 1: 2 }],
])('refuses to guess at %j until a flag settles it', async (text, line, flag, options, first) => {
  await expect(read(text)).rejects.toMatchObject(refusal(line, flag));
  expect((await read(text, options)).records[0]).toEqual(first);
});

test('takes the decimal mark from another column', async () => {
  expect((await read('a;b\n1,234;2,5')).records).toEqual([{ a: 1.234, b: 2.5 }]);
});

test.each([
  ['a long row', 'a,b\r\n"x\r\ny",1\r\n\r\nx,1,2\r\nx,1', 5, '3 cells'],
  ['a short row', 'a,b\nx,1\ny\nz,1', 3, '1 cell'],
  ['an open quote', 'a,b\nx,1\n"y,2\nz,3', 3, 'quote'],
  ['an open quote in the header', '"a,b\nx,y', 1, 'quote'],
  ['an open quote that meets a later one', 'a,b\nx,1\n"y,2\n"z",3', 3, 'quote'],
  ['a repeated header', 'a,a\nx,y', 1, 'two columns'],
  ['rows that are all wider than the header', 'a,b\nx,y,z\nx,y,z', 2, '3 cells'],
])('names the line of %s', async (_, text, line, words) => {
  await expect(read(text)).rejects.toMatchObject(refusal(line, words));
});

test('nests only when asked, and never into a prototype', async () => {
  const text = 'a.b,__proto__.c\nx,y';
  expect((await read(text)).records).toEqual([{ 'a.b': 'x', '__proto__.c': 'y' }]);
  expect(JSON.stringify((await read(text, { nest: true })).records)).toBe('[{"a":{"b":"x"},"__proto__":{"c":"y"}}]');
  await expect(read('a,a.b\nx,y', { nest: true })).rejects.toMatchObject(refusal(2, 'overlaps'));
});

test('reads back the text that export writes', async () => {
  const documents = ['=1+1', "'=1", '＝1', '"a"\r\nb', ' x ', "'tis", 'a;b'].map((text, n) => ({ n, text }));
  const columns = ['n', 'text'];
  expect((await read(csvHeader(columns) + csvRows(documents, columns))).records).toEqual(documents);
});

test('reads one column, a stray quote, and an empty file', async () => {
  expect((await read('size\n5" nail\n')).records).toEqual([{ size: '5" nail' }]);
  expect(await read('')).toMatchObject({ records: [], collections: [undefined] });
});

test('says which cell made text of a column of numbers', async () => {
  const { notes } = await read('id,n\n1,2\n2,3\nTotal,5');
  expect(notes).toContain('Column "id" is text because line 4 holds "Total".');
});

test.each([
  ['only where needed', 'a,b,c\r\n"x,""y""","",\r\n', { a: 'x,"y"', b: '' }],
  ['only where needed, after spaces', 'a, b, c\n"x,y", "",\n', { a: 'x,y', b: '' }],
  ['everything', '"a","b","c"\n"x,y","",""\n', { a: 'x,y' }],
  ['all text but the header', 'a,b,c\n1,"",""\n2,"x",""\n', { a: 1 }],
])('reads "" in a file that quotes %s', async (_, text, first) => {
  expect((await read(text)).records[0]).toEqual(first);
});

test.each([
  ['item,n\nx,1\ny,2\nTotal,3', ['Line 4 looks like a total']],
  ['item;n\nx;1,5\ny;2\nSumme:;3,5\nz;1', ['Line 4 looks like a total']],
  ['item,n\nx,1\ny,2\n,3', ['Line 4 looks like a total']],
  ['item,n\n,kg\nx,1\ny,2', ['Line 2 looks like units']],
  ['item,n\n,1\nTotal Recall,2\n,3', []],
  ['id,n\n1,n/a\n2,1\n3,2', []],
])('keeps every row of %j, and points at totals and units', async (text, expected) => {
  const { notes, records } = await read(text);
  expect(records).toHaveLength(text.split('\n').length - 1);
  expect(notes.filter((note) => note.includes('looks like'))).toEqual(
    expected.map((it) => expect.stringContaining(it)),
  );
});

test('reads a number without a digit before its decimal mark', async () => {
  expect((await read('a,b\n.097,-.5\n1,2')).records[0]).toEqual({ a: 0.097, b: -0.5 });
  expect((await read('a;b\n,097;x')).records).toEqual([{ a: 0.097, b: 'x' }]);
});

import { createProgram } from '../../src/cli/program';
import { clip, widthOf, wrap } from '../../src/cli/width';
import { openStore, tempDir } from '../harness/support/stores';
import { runInProcess } from './in-process';

const WIDTHS = [80, 60, 40];
const SNOWFLAKE = '813847887657123841';
let dir, db;

beforeEach(async () => {
  dir = tempDir();
  db = await openStore(dir, { shared: true });
  const fields = Object.fromEntries(Array.from({ length: 12 }, (_, n) => [`field${n}`, 'some words '.repeat(n + 1)]));
  db.collection('wide').insert({ _id: SNOWFLAKE, seen: new Date(0), ...fields });
  db.collection('お茶'.repeat(20)).insert({ _id: 1 });
  db.kv.set('motd', 'ようこそ 🎉 '.repeat(30));
});

/** What a command prints on a terminal of that many columns, or with none in a pipe. */
async function print(columns, ...args) {
  return (await runInProcess(args, { columns })).stdout;
}

const tooWide = (text, columns) => text.split('\n').filter((line) => widthOf(line) > columns && !line.includes(dir));
const words = (text) => text.trim().split(/\s+/);

test.each([
  ['tea', 3],
  ['お茶、です', 10],
  ['ｶﾞｷﾞ', 4],
  ['한글', 4],
  ['e\u0301', 1],
  ['🎉❤️', 4],
  ['👩‍👩‍👧🇯🇵👍🏽', 6],
  ['©→', 2],
])('%s is %i columns wide', (text, width) => {
  expect(widthOf(text)).toBe(width);
});

test('text is cut between whole characters', () => {
  expect([clip('お茶です', 8), clip('お茶です', 6), clip('👍🏽👍🏽👍🏽', 5)]).toEqual(['お茶です', 'お...', '👍🏽...']);
});

test('a quoted name and a command to copy are not broken', () => {
  expect(wrap('Cannot read "my old data". Run: npx daybookdb repair <dir> --out <new folder>', 20)).toEqual([
    'Cannot read',
    '  "my old data".',
    '  Run:',
    '  npx daybookdb repair <dir> --out <new folder>',
  ]);
});

test('Japanese text and emoji keep the columns aligned', async () => {
  db.collection('teas').insertMany(['ほうじ茶', '🍵 tea', 'assam'].map((name, _id) => ({ _id, name, n: 1 })));
  expect((await print(80, 'find', dir, 'teas')).split('\n')).toEqual([
    '_id  name      n',
    '0    ほうじ茶  1',
    '1    🍵 tea    1',
    '2    assam     1',
    '',
  ]);
});

test('wide documents keep ids and dates whole, and the columns left out are named', async () => {
  const text = await print(80, 'find', dir, 'wide');
  expect(text).toContain(`"${SNOWFLAKE}"  1970-01-01T00:00:00.000Z`);
  expect(words(text).join(' ')).toMatch(/Not shown: field1, .* field8 and 3 more\. Choose with --select/);
});

test.each(WIDTHS)('tables and the log fit %i columns', async (columns) => {
  for (const [name, ...args] of [['find', 'wide'], ['collections'], ['kv'], ['stats'], ['log'], ['verify']])
    expect(tooWide(await print(columns, name, dir, ...args), columns)).toEqual([]);
});

test.each(WIDTHS)('all help fits %i columns, with the words that a pipe gets', async (columns) => {
  expect(tooWide(await print(columns, '--help'), columns)).toEqual([]);
  for (const command of createProgram().commands) {
    const text = await print(columns, command.name(), '--help');
    expect(tooWide(text, columns)).toEqual([]);
    expect(words(text)).toEqual(words(await print(undefined, command.name(), '--help')));
  }
});

test('JSON is never cut or wrapped', async () => {
  const stored = JSON.parse(await print(undefined, 'find', dir, 'wide'));
  expect(stored.field11).toBe('some words '.repeat(12));
  expect(JSON.parse(await print(40, 'find', dir, 'wide', '--json'))).toEqual(stored);
  expect(JSON.parse(await print(40, 'get', dir, 'wide', SNOWFLAKE))).toEqual(stored);
});

import fs from 'node:fs';
import path from 'node:path';
import { z } from 'zod';
import { runCommand } from '../../src/cli';
import { STORE_COMMANDS } from '../../src/cli/store-commands';
import { SUBCOMMANDS } from '../../src/cli/subcommands';
import { openMemory } from '../../src/index';
import { DIST, start } from '../harness/support/processes';
import { openStore, tempDir } from '../harness/support/stores';

let db, users;

beforeEach(() => {
  db = openMemory();
  users = db.collection('users');
  users.insertMany([
    { _id: 1, name: 'one', coins: 10 },
    { _id: '1', name: 'two', coins: 20 },
  ]);
});
afterEach(() => db.close());

async function output(line, options = {}) {
  const result = await runCommand(db, line, options);
  expect(result).toMatchObject({ exitCode: 0 });
  return result.output;
}

test('reads and writes with no folder, and names the commit', async () => {
  expect(await output('find users {"coins": {"$gt": 15}} --select name')).toBe('_id  name\n"1"  two');
  expect(await output('update users 1 {"$inc": {"coins": 5}}')).toBe('Updated 1.\nCommit 2.');
  expect(JSON.parse(await output(['get', 'users', '1', '--json']))).toEqual({ _id: 1, name: 'one', coins: 15 });
  expect(JSON.parse(await output('get users "1"')).name).toBe('two');
});

test.each([
  ['{"a": "x  y", "b": [1, {"c": "}"}]}', { a: 'x  y', b: [1, { c: '}' }] }],
  [`'{"a": "the boys' room"}'`, { a: "the boys' room" }],
  ['{“a”: “Joe’s”,\u00a0“b”: “”}', { a: 'Joe’s', b: '' }],
  ['‘{“a”: 1}’', { a: 1 }],
  ['{„a“: „b“}', { a: 'b' }],
  ['{”a”: ”b”}', { a: 'b' }],
  ['{“a": "b"}', { a: 'b' }],
  ['{"a": "she said “hi”, twice"}', { a: 'she said “hi”, twice' }],
  ['{“a”: “she said “hi”, twice”}', { a: 'she said “hi”, twice' }],
  ['"a \\" b"', 'a " b'],
  ['“good — day”', 'good — day'],
  ['-5', -5],
])('the value %s is read as it was meant', async (text, value) => {
  await output(`kv set typed ${text}`);
  await output(['kv', 'set', 'split', text.replace(/^['‘](.*)['’]$/, '$1')]);
  expect([db.kv.get('typed'), db.kv.get('split')]).toEqual([value, value]);
});

test("quotes come off a name or a key, and a phone's dash starts an option", async () => {
  await output('kv set “my key” 1');
  await output(`put 'my list' {"_id": "a b"}`);
  expect(db.kv.keys()).toEqual(['my key']);
  expect(await output('get "my list" "a b" —json')).toBe('{"_id":"a b"}');
});

test.each([
  ['nonsense', 2],
  ['get users', 2],
  ["get users 'open", 2],
  ['get "\\x" 1', 2],
  ['find users {"a":', 1],
  ['find users {"a": {"$nope": 1}}', 1],
  ['get users 7', 1],
  ['help nonsense', 2],
  ['put users', 2],
  ['put users -', 2],
  ['kv set a -', 2],
  ['kv set a 1 --create', 2],
  ['get users 1 --key-file key', 2],
  ['update users {} {"coins": 0}', 2],
  ['update users {"$or": [{}]} {"coins": 0}', 2],
  ['remove users {}', 2],
  ['kv remove', 2],
  [undefined, 2],
  [['get', 1], 2],
])('the bad line %j is an answer, and changes nothing', async (line, exitCode) => {
  expect(await runCommand(db, line)).toEqual({ exitCode, output: expect.stringMatching(/^error: (?!UNEXPECTED)/) });
  expect(db.seq).toBe(1);
});

test('--all changes everything', async () => {
  await output('update users {} {"coins": 0} --all');
  expect(users.distinct('coins')).toEqual([0]);
});

test('commands that use files, an editor or the process are refused', async () => {
  const target = path.join(tempDir(), 'out');
  const refused = [...SUBCOMMANDS.keys()].filter((name) => !STORE_COMMANDS.has(name));
  expect(refused).toEqual(expect.arrayContaining(['edit', 'import', 'export', 'backup', 'restore', 'serve']));
  for (const name of refused)
    expect(await runCommand(db, [name, target])).toEqual({
      exitCode: 2,
      output: expect.stringContaining('in a shell'),
    });
  expect(fs.existsSync(target)).toBe(false);
});

test('readOnly refuses every command that writes', async () => {
  db = await openStore(tempDir());
  db.collection('users').insert({ _id: 1 });
  const lines = ['put users {}', 'update users 1 {"a":1}', 'remove users 1', 'kv set a 1', 'kv remove --all'];
  for (const line of [...lines, 'index users create a', 'undo 1', 'migrations mark a', 'compact --drop-history'])
    expect((await runCommand(db, line, { readOnly: true })).output).toMatch(/^error: READ_ONLY: /);
  expect(db.seq).toBe(1);
  for (const line of ['log', 'stats', 'health', 'validate', 'migrations', 'kv', 'index users'])
    await output(line, { readOnly: true });
});

test("the program's schema and hooks apply, and its classes do not hide what is stored", async () => {
  db.collection('users', { schema: z.looseObject({ coins: z.number() }), hydrate: () => new Map() });
  expect(await runCommand(db, 'update users 1 {"coins": "ten"}')).toMatchObject({ exitCode: 1 });
  expect(await output('get users 1 --json')).toBe('{"_id":1,"name":"one","coins":10}');
  expect(await output('find users --limit 1 --json')).toBe('{"_id":1,"name":"one","coins":10}');
});

test('output is cut to maxLength, between characters, and only if it is longer', async () => {
  db.kv.set('long', '🎉'.repeat(20));
  expect(await output('kv get long', { maxLength: 42 })).toBe(`"${'🎉'.repeat(20)}"`);
  for (let maxLength = 1; maxLength < 42; maxLength++) {
    const text = await output('kv get long', { maxLength });
    expect([text.length <= maxLength, text.isWellFormed()]).toEqual([true, true]);
    if (maxLength > 10) expect(text).toMatch(/\(cut\)$/);
  }
});

test("users' text is escaped in results and in errors", async () => {
  users.insert({ _id: 2, name: '\u001b[2J\u202e' });
  for (const line of ['find users', 'get users 2', 'get \u001b[2J 1', '\u001b[2J', 'remove users 2 --dry-run'])
    expect((await runCommand(db, line)).output).toMatch(/^[\n -~]*\\u001b[\n -~]*$/);
});

test('calls at the same time keep their own output, options and exit code', async () => {
  const lines = ['count users', 'get users 7 --json', 'find users --select name', 'help get', 'get'];
  const alone = [];
  for (const line of lines) alone.push(await runCommand(db, line));
  expect(await Promise.all(lines.map((line) => runCommand(db, line)))).toEqual(alone);
});

test('a closed store is an answer, and wrong arguments reject', async () => {
  await expect(runCommand(db, 'stats', { readonly: true })).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  await expect(runCommand('./data', 'stats')).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  await db.close();
  expect((await runCommand(db, 'count users')).output).toMatch(/^error: CLOSED: /);
});

test('the process and its streams are left alone', async () => {
  const script = `
    const db = require(${JSON.stringify(DIST)}).openMemory();
    const { runCommand } = require(${JSON.stringify(path.join(DIST, 'cli'))});
    const touched = [];
    for (const name of ['stdin', 'stdout', 'stderr', 'argv']) {
      const value = process[name];
      Object.defineProperty(process, name, { get: () => (touched.push(name), value) });
    }
    process.exitCode = 7;
    (async () => {
      const codes = [];
      for (const line of ['', 'help', 'get --help', 'kv set a 1', 'kv', 'stats', 'put users', 'get users 1'])
        codes.push((await runCommand(db, line)).exitCode);
      require('node:fs').writeSync(1, JSON.stringify({ codes, touched }));
    })();`;
  const { code, stdout, stderr } = await start(process.execPath, ['-e', script]).ended;
  expect({ code, stderr }).toEqual({ code: 7, stderr: '' });
  expect(JSON.parse(stdout)).toEqual({ codes: [0, 0, 0, 0, 0, 0, 2, 1], touched: [] });
});

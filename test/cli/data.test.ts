import fs from 'node:fs';
import path from 'node:path';
import { runCli } from '../harness/support/processes';
import { openStore, tempDir } from '../harness/support/stores';
import { runInProcess } from './in-process';

const USERS = [
  { _id: 1, name: 'one', born: new Date(0), mass: 1e20 },
  { _id: '1', name: 'a\u001b[2J' },
  { _id: '2', name: 'two' },
];
let dir, db, users;

beforeEach(async () => {
  dir = tempDir();
  db = await openStore(dir, { shared: true });
  users = db.collection('users');
  users.insertMany(USERS);
});

async function print(name, args, isTTY = false) {
  return (await runInProcess([name, dir, ...args], isTTY ? { columns: 80 } : {})).stdout;
}

const run = async (name, ...args) =>
  (await print(name, args))
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

test('reads by id, filter, sort and selection', async () => {
  expect(await run('collections')).toEqual([{ name: 'users', documents: 3 }]);
  for (const [text, _id] of [
    ['1', 1],
    ['"1"', '1'],
    ['2', '2'],
  ])
    expect(await run('get', 'users', text)).toMatchObject([{ _id }]);
  expect(await run('count', 'users', '{"born":{"$lt":{"$date":"1971-01-01"}}}')).toEqual([1]);
  expect(await run('find', 'users', '--sort', '-name', '--skip', '1', '--limit', '1', '--select', 'name')).toEqual([
    { _id: 1, name: 'one' },
  ]);
  await expect(run('find', 'user')).rejects.toMatchObject({ code: 'NOT_FOUND' });
});

test('a terminal gets a table with control characters escaped', async () => {
  expect(await print('find', ['users', '--select', 'name'], true)).toBe(
    '_id  name\n1    one\n"1"  a\\u001b[2J\n"2"  two\n',
  );
});

test('put keeps every digit, and writes all or nothing', async () => {
  await run('put', 'users', '{"_id":3,"n":123456789012345678901}');
  expect(users.get(3).n).toBe(123456789012345678901n);
  await expect(run('put', 'users', '[{"_id":4},{"_id":null}]')).rejects.toThrow(/id/);
  expect(users.has(4)).toBe(false);
});

test('put reads JSON Lines from standard input', async () => {
  const result = await runCli(['put', dir, 'users'], { input: '\ufeff{"_id":7}\r\n{"_id":8}\r\n' });
  expect(result).toMatchObject({ code: 0, stdout: '{"_id":7,"seq":2}\n{"_id":8,"seq":2}\n' });
});

test('a write makes a store only on request', async () => {
  dir = path.join(tempDir(), 'new');
  await expect(run('put', 'users', '{}')).rejects.toMatchObject({ code: 'NOT_A_STORE' });
  expect(fs.existsSync(dir)).toBe(false);
  expect(await run('put', 'users', '{"_id":1}', '--create')).toEqual([{ _id: 1, seq: 1 }]);
});

test('update and remove touch only their target, and everything needs --all', async () => {
  expect(await run('update', 'users', '1', '{"$inc":{"n":2}}')).toEqual([{ matched: 1, seq: 2 }]);
  expect(await run('remove', 'users', '"1"')).toEqual([{ removed: 1, seq: 3 }]);
  for (const args of [[], ['{ }'], ['{"$and":[{}]}'], ['1', '--all']])
    await expect(run('remove', 'users', ...args)).rejects.toThrow('--all');
  expect(users.find()).toEqual([{ ...USERS[0], n: 2 }, USERS[2]]);
  expect(await run('remove', 'users', '--all')).toEqual([{ removed: 2, seq: 4 }]);
});

test('keys and indexes are made, listed and removed', async () => {
  await run('kv', 'set', 'n', '-5');
  expect(await run('kv')).toEqual([{ key: 'n', value: -5 }]);
  await expect(run('kv', 'remove')).rejects.toThrow('--all');
  await run('kv', 'remove', 'n');
  await expect(run('kv', 'get', 'n')).rejects.toMatchObject({ code: 'NOT_FOUND' });
  const [{ created }] = await run('index', 'users', 'create', 'name', 'born', '--unique');
  expect(await run('index', 'users')).toMatchObject([{ paths: ['name', 'born'], unique: true }]);
  await run('index', 'users', 'drop', created);
  expect(users.indexes()).toEqual([]);
});

describe('edit', () => {
  /** The editor saves what the expression makes of `text`, as Notepad would. */
  function edit(expression, ...args) {
    const scratch = tempDir();
    const script = path.join(scratch, 'my editor.cjs');
    fs.writeFileSync(
      script,
      `const fs = require('fs'), file = process.argv[2], text = fs.readFileSync(file, 'utf8');
      fs.writeFileSync(file, '\\ufeff' + (${expression}).replaceAll('\\n', '\\r\\n'));`,
    );
    const env = { ...process.env, VISUAL: `"${process.execPath}" "${script}"`, TMPDIR: scratch };
    return runCli(['edit', dir, ...args, '--json'], { env });
  }

  test('commits only the difference', async () => {
    const { stdout } = await edit(`text.replace('two', 'deux').replace('[', '[{},')`, 'users');
    expect(JSON.parse(stdout)).toEqual({ inserted: 1, updated: 1, removed: 0, seq: 2 });
    expect(users.find()).toEqual([USERS[0], USERS[1], { _id: '2', name: 'deux' }, { _id: expect.any(String) }]);
  });

  test('names the _id when it is of the wrong type', async () => {
    const { stderr } = await edit(`'[{"_id":null}]'`, 'users');
    expect(JSON.parse(stderr).error).toMatchObject({ code: 'INVALID_ARGUMENT', details: { path: '_id' } });
    expect(users.has('2')).toBe(true);
  });

  test('edits kv', async () => {
    db.kv.set('old', 1);
    await edit(`text.replace('old', 'new')`, '--kv');
    expect(db.kv.keys()).toEqual(['new']);
  });

  test('refuses if the document changed meanwhile, and keeps the text in a private file', async () => {
    const rival = `require(${JSON.stringify(path.resolve('dist'))}).openSync(${JSON.stringify(dir)}, { shared: true })`;
    const { stderr } = await edit(
      `${rival}.collection('users').update('2', { name: 'theirs' }), text.replace('two', 'mine')`,
      'users',
      '2',
    );
    const { error } = JSON.parse(stderr);
    expect(error.code).toBe('INVALID_UPDATE');
    expect(error.message).toMatch(/while you were editing/);
    expect(fs.readFileSync(error.details.file, 'utf8')).toContain('mine');
    expect(fs.statSync(error.details.file).mode & 0o777).toBe(0o600);
    expect(users.get('2').name).toBe('theirs');
  });
});

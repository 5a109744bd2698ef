import fs from 'node:fs';
import path from 'node:path';
import { open } from '../../src';
import { parse } from '../../src/document/encode';
import { BIN, runCli, start } from '../harness/support/processes';
import { filesIn, openStore, tempDir } from '../harness/support/stores';

const hexKey = (byte) => `hex:${Buffer.alloc(32, byte).toString('hex')}`;
const withEnv = (env) => ({ env: { ...process.env, ...env } });

async function storeWith(write, options = {}) {
  const dir = tempDir();
  await using db = await open(dir, options);
  write(db);
  return dir;
}

test('backup copies an open encrypted store, and restore brings it back', async () => {
  const [dir, to, encryptionKey] = [tempDir(), tempDir(), Buffer.alloc(32, 1)];
  const env = withEnv({ DAYBOOKDB_KEY: hexKey(1) });
  const db = await openStore(dir, { encryptionKey });
  db.kv.set('n', 1);
  expect(JSON.parse((await runCli(['backup', dir, to, '--json'], env)).stdout)).toEqual({ path: to, seq: 1 });
  db.kv.set('n', 2);
  await db.close();
  expect((await runCli(['restore', to, dir], env)).stdout).toMatch(/to commit 1\.\n.*replaced-\d+/);
  expect((await openStore(dir, { encryptionKey })).kv.get('n')).toBe(1);
});

test('compact honours the stored keepHistoryMs, so restore --at undoes a removal', async () => {
  const write = (db) => [db.collection('users').insert({ _id: 'a' }), db.collection('users').removeMany({})];
  const dir = await storeWith(write, { keepHistoryMs: 3_600_000 });
  expect((await runCli(['compact', dir])).code).toBe(0);
  expect((await runCli(['restore', dir, dir, '--at', '2'])).code).toBe(0);
  expect((await openStore(dir)).collection('users').ids()).toEqual(['a']);
});

describe('log', () => {
  test('prints a line for each change, with text that a terminal will not act on', async () => {
    const dir = await storeWith((db) => {
      db.collection('a\n').insert({ _id: 1, xp: 1 });
      db.collection('a\n').update(1, { xp: 2, '\u001b[2J': true });
      db.kv.set('k', null);
      db.createCollection('b');
    });
    expect((await runCli(['log', dir])).stdout.replace(/ {2}\S+Z/g, '').split('\n')).toEqual([
      '1  insert  a\\u000a  1  {"_id":1,"xp":1}',
      '2  update  a\\u000a  1  xp: 1 -> 2, \\u001b[2J: (none) -> true',
      '3  insert  (kv)  "k"  null',
      '4  (no document changed)',
      '',
    ]);
  });

  test('keeps every type in JSON Lines, and filters', async () => {
    const doc = { _id: 1, values: [new Date(5), 2n, Buffer.from('a'), NaN, { $date: 'text' }, { toJSON: 1 }] };
    const dir = await storeWith((db) => {
      for (const each of [doc, { _id: '1' }, { _id: 2 }]) db.collection('a').insert(each);
      db.collection('b').insert({ _id: 1 });
    });
    const log = async (...args) =>
      (await runCli(['log', dir, '--json', ...args])).stdout.trimEnd().split('\n').map(parse);
    const runs = await Promise.all([log('--id', '1', '--collection', 'a'), log('--id', '"1"'), log('--since', '2')]);
    expect(runs.map((commits) => commits.map(({ seq }) => seq))).toEqual([[1, 2], [2], [3, 4]]);
    expect(runs[0][0].changes).toEqual([{ type: 'insert', collection: 'a', id: 1, after: doc }]);
  });

  test('prints all of a long history, and ends quietly when the reader leaves', async () => {
    const docs = Array.from({ length: 4000 }, () => ({ text: 'x'.repeat(150) }));
    const dir = await storeWith((db) => db.collection('a').insertMany(docs));
    const { child, printed, ended } = start(process.execPath, [BIN, 'log', dir]);
    await printed(/insert/);
    child.stdout.destroy();
    expect(await ended).toMatchObject({ code: 0, stderr: '' });
    expect(JSON.parse((await runCli(['log', dir, '--json'])).stdout).changes).toHaveLength(4000);
  });
});

test('rekey adds and changes a key, and removes it only when told to', async () => {
  const dir = await storeWith((db) => db.kv.set('n', 1));
  const file = path.join(tempDir(), 'key');
  fs.writeFileSync(file, `${hexKey(2)}\r\n`);
  const rekey = (args, env) => runCli(['rekey', dir, '--json', ...args], withEnv(env));
  expect((await rekey([], { DAYBOOKDB_NEW_KEY: hexKey(1) })).stdout).toContain('"added"');
  expect((await rekey(['--new-key-file', file], { DAYBOOKDB_KEY: hexKey(1) })).stdout).toContain('"changed"');
  const before = filesIn(dir);
  const refused = await Promise.all([
    rekey(['--key-file', file]),
    rekey(['--key-file', file, '--remove-key'], { DAYBOOKDB_NEW_KEY: 'words' }),
    rekey(['--key-file', file], { DAYBOOKDB_NEW_KEY: '' }),
    rekey(['--remove-key'], { DAYBOOKDB_KEY: hexKey(1) }),
  ]);
  const codes = refused.map(({ stderr }) => JSON.parse(stderr).error.code);
  expect(codes).toEqual(['USAGE', 'USAGE', 'INVALID_ARGUMENT', 'WRONG_KEY']);
  expect(filesIn(dir)).toEqual(before);
  expect((await rekey(['--key-file', file, '--remove-key'], { DAYBOOKDB_KEY: 'old' })).stdout).toContain('"removed"');
  expect((await openStore(dir)).kv.get('n')).toBe(1);
});

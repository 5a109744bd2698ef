// What the writing commands print and guard against, run as a script runs them.
import fs from 'node:fs';
import path from 'node:path';
import { runCommand } from '../../src/cli';
import { openStore, tempDir } from '../harness/support/stores';
import { runInProcess } from './in-process';

const DAY_MS = 86_400_000;
let dir, db, users;

beforeEach(async () => {
  dir = tempDir();
  db = await openStore(dir, { shared: true, logger: { warn() {} } });
  users = db.collection('users');
  users.insertMany([1, 2, 3, 4, 5, 6, 7].map((_id) => ({ _id, email: `${_id}@example.com`, due: new Date(0) })));
});

const run = (name, ...args) => runInProcess([name, dir, ...args]);
const json = async (name, ...args) => JSON.parse((await run(name, ...args, '--json')).stdout);
const shown = async (name, ...args) => (await runInProcess([name, dir, ...args], { columns: 200 })).stdout;

test('a script may change everything, and undo takes it back around a later change', async () => {
  expect(await json('update', 'users', '{}', '{"email":"z"}')).toEqual({ matched: 7, seq: 2 });
  users.update(1, { coins: 5 });
  expect(await json('undo', '2')).toEqual({ undone: [2], changed: 7, seq: 4 });
  expect(users.get(1)).toMatchObject({ email: '1@example.com', coins: 5 });
});

test("an import's last line has the counts", async () => {
  const file = path.join(tempDir(), 'users.json');
  fs.writeFileSync(file, '[{"_id":8}]');
  expect((await run('import', file)).stdout).toBe('Commit 2.\nusers: 1 inserted, 0 replaced, 0 skipped\n');
});

test('undo needs --force for a field that has changed again', async () => {
  for (const email of ['a', 'b']) users.update(1, { email });
  await expect(run('undo', '2')).rejects.toMatchObject({ code: 'CONFLICT' });
  await expect(run('undo', '2x')).rejects.toThrow("commit's number");
  await run('undo', '2', '--force');
  expect(users.get(1).email).toBe('1@example.com');
});

test.each([
  [1, 'put', 'users', '{"_id":1}'],
  [7, 'update', 'users', '{}', '{"email":"z"}'],
  [7, 'remove', 'users', '--all'],
  [1, 'kv', 'set', 'a', '1'],
  [1, 'kv', 'remove', 'motd'],
  [7, 'undo', '1'],
])('a dry run counts %i for %s %s, and writes nothing', async (changed, ...args) => {
  db.kv.set('motd', 'hello');
  const preview = await json(...args, '--dry-run');
  expect(preview).toMatchObject({ dryRun: true, changed });
  expect([preview.first.length, preview.seq, db.seq]).toEqual([Math.min(changed, 5), undefined, 2]);
  expect((await json(...args)).seq).toBe(3);
});

test('a dry run shows a person the first few, before and after', async () => {
  const lines = (await shown('update', 'users', '{}', '{"email":"z"}', '--dry-run')).split('\n');
  expect(lines.slice(0, 2)).toEqual([
    'Documents and keys that would change: 7',
    '  update  users  1  email: "1@example.com" -> "z"',
  ]);
  expect(lines.slice(-3)).toEqual(['  and 2 more', 'Dry run: nothing was written.', '']);
});

test('a dry run of an expiring index counts the documents that it would take', async () => {
  users.update(1, { due: new Date() });
  const args = ['users', 'create', 'due', '--expire-after', '3600'];
  expect(await json('index', ...args, '--dry-run')).toMatchObject({ changed: 6 });
  expect(users.count()).toBe(7);
  await run('index', ...args);
  expect(users.count()).toBe(1);
});

test('neither a dry run nor a failure makes a store', async () => {
  dir = path.join(tempDir(), 'new');
  expect(await json('put', 'users', '{}', '--create', '--dry-run')).toMatchObject({ changed: 1 });
  await expect(run('put', 'users', '{"_id":null}', '--create')).rejects.toThrow(/id/);
  expect(fs.existsSync(dir)).toBe(false);
});

test.each(['-1001234567890:7', '-Vx3_k', '-hello', '-1e'])('%s is an id or a key, not an option', async (_id) => {
  users.insert({ _id });
  await run('update', 'users', _id, '{"n":1}');
  expect(await json('get', 'users', _id)).toEqual({ _id, n: 1 });
  expect((await runCommand(db, `get users --json ${_id}`)).output).toBe(JSON.stringify({ _id, n: 1 }));
  await run('remove', 'users', '--dry-run', _id);
  await run('kv', 'set', _id, '-5', '--ttl', '60');
  expect([users.has(_id), db.kv.get(_id)]).toEqual([true, -5]);
});

test('an option that lost a minus is still wrong usage', async () => {
  await expect(run('kv', 'list', '-json')).rejects.toThrow('unknown option');
  await expect(run('index', 'users', 'create', 'email', '-u')).rejects.toThrow('unknown option');
});

test('a date that becomes a string is warned of, with the way to write it', async () => {
  const { stderr } = await run('update', 'users', '1', '{"due":"2027-01-01T00:00:00Z"}');
  expect(stderr).toMatch(/^warning: TYPE_CHANGED: .*\{"\$date":"2027-01-01T00:00:00Z"\}/);
  expect((await run('update', 'users', '2', '{"due":{"$date":"2027-01-01T00:00:00Z"}}')).stderr).toBe('');
});

test('kv list shows when a key expires, and no more for one that does not', async () => {
  const start = Date.now();
  db.kv.set('brief', 1, { ttlMs: DAY_MS });
  db.kv.set('lasting', 2);
  const [brief, lasting] = (await run('kv')).stdout.split('\n');
  expect(lasting).toBe('{"key":"lasting","value":2}');
  const { $date } = JSON.parse(brief).expiresAt;
  expect(Date.parse($date) - DAY_MS).toBeGreaterThanOrEqual(start);
  expect(Date.parse($date) - DAY_MS).toBeLessThanOrEqual(Date.now());
  expect(await shown('kv')).toContain($date);
});

test('an index that loses its promise is warned of, and the log shows it', async () => {
  await run('index', 'users', 'create', 'email', '--unique');
  const { stdout, stderr } = await run('index', 'users', 'create', 'email');
  expect(JSON.parse(stdout)).toEqual({ created: 'email', seq: 3 });
  expect(stderr).toMatch(/^warning: .*unique/);
  db.kv.set('other', 1);
  for (const args of [[], ['--collection', 'users']])
    expect((await run('log', ...args)).stdout).toMatch(/^3 .* index {2}users {2}"email" {2}unique -> not unique$/m);
  expect(await json('log', '--since', '2', '--collection', 'users')).toMatchObject({
    changes: [],
    indexes: [{ collection: 'users', before: { unique: true } }],
  });
  expect((await run('log', '--collection', 'posts')).stdout).toBe('');
});

test('--explain names the index in place of the result', async () => {
  const filter = '{"email":"1@example.com"}';
  expect(await json('find', 'users', filter, '--explain')).toEqual({ index: null, examined: 7, returned: 1 });
  users.createIndex('email');
  expect(await json('count', 'users', filter, '--explain')).toEqual({ index: 'email', examined: 1, returned: 1 });
});

test('stats and compact tell of kept history, until it is dropped', async () => {
  expect(await shown('stats')).toMatch(/^Oldest kept +1\nHistory +kept until the next compaction/m);
  await db.close();
  db = await openStore(dir, { keepHistoryMs: 7 * DAY_MS });
  expect(await shown('stats')).toMatch(/^Oldest kept +1\nHistory +kept for 7 days$/m);
  await db.close();
  expect(await shown('compact')).toMatch(/^History is kept.*\nBefore .*\nAfter .*\n$/);
  expect(await shown('compact', '--drop-history')).toMatch(/^The history is erased.\nBefore /);
  expect(await shown('stats')).toMatch(/^Oldest kept +\(none\)\nHistory +kept for 7 days$/m);
});

test('a marked migration never runs, and a breaking one does not hold a command back', async () => {
  expect(await json('migrations', 'mark', 'cents')).toEqual({ marked: ['cents'], seq: 2 });
  expect(await json('migrations', 'mark', 'cents')).toEqual({ marked: [] });
  await db.close();
  const cents = { name: 'cents', up: jest.fn() };
  await (await openStore(dir, { migrations: [cents, { name: 'contact', up() {}, breaking: true }] })).close();
  expect(cents.up).not.toHaveBeenCalled();
  expect((await run('migrations')).stdout).toBe('{"name":"cents"}\n{"name":"contact"}\n');
  expect(await run('kv', 'set', 'a', '1')).toEqual({ stdout: '{"key":"a","seq":4}\n', stderr: '' });
});

test('health and validate say so when no program runs', async () => {
  await db.close();
  for (const name of ['health', 'validate']) await expect(run(name)).rejects.toThrow('no running owner');
  dir = path.join(dir, 'typo');
  await expect(run('health')).rejects.toMatchObject({ code: 'NOT_A_STORE' });
});

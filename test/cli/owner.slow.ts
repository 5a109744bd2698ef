// The real command beside a running program, and in a real terminal.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { BIN, runCli, start, startScript } from '../harness/support/processes';
import { openStore, tempDir } from '../harness/support/stores';

const OWNER = `
  const db = await daybook.open(args[0], JSON.parse(args[1]));
  db.collection('users').insertMany([{ _id: 1, coins: 10, due: new Date(0) }, { _id: 2, coins: 'ten' }]);
  const validate = (value) => typeof value.coins === 'number' ? { value } : { issues: [{ message: 'not a number', path: ['coins'] }] };
  db.collection('users', { schema: { '~standard': { version: 1, vendor: 'test', validate } } });
  process.stdin.resume().on('end', () => db.close());
  console.log('ready');`;

async function startOwner(options = {}) {
  const dir = tempDir();
  const owner = startScript(OWNER, [dir, JSON.stringify({ lockTimeoutMs: 1000, ...options })]);
  await owner.printed(/ready/);
  return { ...owner, dir, run: (name, ...args) => runCli([name, dir, ...args]) };
}

function fileWith(name, text) {
  const file = path.join(tempDir(), name);
  fs.writeFileSync(file, text);
  return file;
}

test('every writing command is carried out by the owner, and says so with its commit', async () => {
  const { dir, run, child } = await startOwner();
  const editor = fileWith('edit.cjs', `require('fs').writeFileSync(process.argv[2], '{"coins":77}')`);
  const env = { ...process.env, VISUAL: `"${process.execPath}" "${editor}"` };
  const commands = [
    ['put', 'users', '{"_id":3,"coins":1}'],
    ['update', 'users', '3', '{"$inc":{"coins":1}}'],
    ['remove', 'users', '3'],
    ['undo', '4'],
    ['kv', 'set', 'a', '1'],
    ['index', 'users', 'create', 'coins'],
    ['edit', 'users', '1'],
    ['import', fileWith('users.csv', '_id,coins\n4,40\n')],
    ['migrations', 'mark', 'cents'],
  ];
  for (const [i, [name, ...args]] of commands.entries()) {
    const { stdout, stderr } = await runCli([name, dir, ...args, '--json'], { env });
    expect([name, stderr]).toEqual([name, '']);
    expect(JSON.parse(stdout)).toMatchObject({ seq: i + 2, owner: expect.stringContaining(`process ${child.pid}`) });
  }
  const { stdout } = await run('find', 'users', '{"coins":{"$gte":0}}', '--sort', '_id');
  expect(stdout).toBe('{"_id":1,"coins":77}\n{"_id":3,"coins":2}\n{"_id":4,"coins":40}\n');
}, 60_000);

test("the owner's schema refuses, its warnings come back, and it answers health and validate", async () => {
  const { run } = await startOwner();
  for (const flags of [[], ['--dry-run']])
    expect((await run('update', 'users', '1', '{"coins":"x"}', ...flags)).stderr).toMatch(/^error: VALIDATION_FAILED/);
  expect((await run('update', 'users', '1', '{"due":"2027-01-01"}')).stderr).toContain('{"$date":"2027-01-01"}');
  expect(await run('health')).toMatchObject({ code: 0, stdout: expect.stringMatching(/^Status +ok\n/) });
  expect(await run('validate')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('users: 2 checked, 1 invalid.\n  2  coins: not a number\n'),
  });
}, 60_000);

test('health exits with 1 when the program cannot write', async () => {
  const { dir, run } = await startOwner({ shared: true });
  const migrations = [{ name: 'contact', up() {}, breaking: true }];
  await (await openStore(dir, { shared: true, migrations })).close();
  expect(await run('health')).toMatchObject({ code: 1, stdout: expect.stringMatching(/failing[^]*problem: OUTDATED/) });
}, 60_000);

test('beside an owner that takes no commands a write is LOCKED, and an import can still be rehearsed', async () => {
  const { run } = await startOwner({ commands: false });
  const [write, rehearsal] = await Promise.all([
    run('kv', 'set', 'a', '1'),
    run('import', fileWith('users.json', '[{"_id":1}]'), '--dry-run'),
  ]);
  expect(write).toMatchObject({ code: 1, stderr: expect.stringMatching(/^error: LOCKED/) });
  expect(rehearsal).toMatchObject({ code: 0, stdout: expect.stringContaining('0 inserted, 1 replaced') });
}, 60_000);

const hasScript = String(spawnSync('script', ['--version']).stdout).includes('util-linux');

(hasScript ? test : test.skip).each([
  ['', 'n\n', 'a'],
  ['', '\n', 'a'],
  ['', '\u0004', 'a'],
  ['', 'y\n', 'z'],
  ['--all', undefined, 'z'],
])(
  'a terminal asks before everything is changed: %j, answered %j',
  async (flag, answer, email) => {
    const dir = tempDir();
    const db = await openStore(dir, { shared: true });
    db.collection('users').insertMany([{ email: 'a' }, { email: 'a' }]);
    const line = `"${process.execPath}" "${BIN}" update "${dir}" users '{}' '{"email":"z"}' ${flag}`;
    const terminal = start('script', ['-qec', line, '/dev/null']);
    if (answer) {
      await terminal.printed(/every document in "users" \(2\)\. Go on\? \[y\/N\]/);
      terminal.child.stdin.write(answer);
    }
    expect((await terminal.ended).code).toBe(email === 'z' ? 0 : 2);
    expect(db.collection('users').distinct('email')).toEqual([email]);
  },
  60_000,
);

import fs from 'node:fs';
import path from 'node:path';
import { version } from '../../package.json';
import { BIN, runCli, start } from '../harness/support/processes';
import { filesIn, openStore, reopen, tempDir } from '../harness/support/stores';

const HOSTILE = 'a\u001b[2J\r\n\u009b\u202eb';
const ESCAPED = 'a\\u001b[2J\\u000d\\u000a\\u009b\\u202eb';

/** A closed store whose journal is far larger than its content. */
async function usedStore(name = 'guilds', dir = tempDir()) {
  const db = await openStore(dir);
  db.collection(name).insertMany([{ _id: 'a', xp: 0 }, { _id: 'b' }]);
  for (let xp = 1; xp <= 50; xp++) db.collection(name).update('a', { xp });
  db.kv.set('prefix', '!');
  const stats = db.stats();
  const digest = db.digest();
  await db.close();
  return { dir, stats, digest };
}

const journalIn = (dir) =>
  path.join(
    dir,
    Object.keys(filesIn(dir)).find((name) => name.startsWith('journal-')),
  );
const bytesIn = (dir) => Object.values(filesIn(dir)).join('').length;

describe('compact', () => {
  test('prints the bytes before and after, and keeps the content', async () => {
    const { dir, digest } = await usedStore();
    const before = bytesIn(dir);
    const { code, stdout, stderr } = await runCli(['compact', dir]);
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    expect(stdout.replaceAll(',', '')).toMatch(new RegExp(`^Before +${before} bytes.*\nAfter +${bytesIn(dir)} bytes`));
    expect(bytesIn(dir)).toBeLessThan(before);
    expect((await openStore(dir)).digest()).toBe(digest);
  });

  test('warns of a torn tail in a plain line that stays out of the JSON result', async () => {
    const { dir } = await usedStore();
    fs.appendFileSync(journalIn(dir), '{"half');
    const { code, stdout, stderr } = await runCli(['compact', dir, '--json']);
    expect(code).toBe(0);
    expect(stderr).toMatch(/^warning: .*journal.*\n$/);
    expect(JSON.parse(stdout)).toEqual({ bytesBefore: expect.any(Number), bytesAfter: expect.any(Number) });
  });

  test('reports damage with its file and line, and changes no byte', async () => {
    const { dir } = await usedStore();
    const journal = journalIn(dir);
    const lines = fs.readFileSync(journal, 'utf8').split('\n');
    lines[1] = lines[1].replace('guilds', 'builds');
    fs.writeFileSync(journal, lines.join('\n'));
    const before = filesIn(dir);
    const { code, stdout, stderr } = await runCli(['--json', 'compact', dir]);
    expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
    expect(JSON.parse(stderr).error).toMatchObject({ code: 'CORRUPT', details: { file: journal, line: 2 } });
    expect(filesIn(dir)).toEqual(before);
  });
});

describe('stats', () => {
  test('prints the counts and changes no file', async () => {
    const { dir } = await usedStore();
    const before = filesIn(dir);
    const { code, stdout } = await runCli(['stats', dir]);
    expect(code).toBe(0);
    for (const line of [/^Documents +2$/m, /^Keys +1$/m, /^guilds +2 +0$/m]) expect(stdout).toMatch(line);
    expect(filesIn(dir)).toEqual(before);
  });

  test('takes --json before or after the command', async () => {
    const { dir, stats } = await usedStore();
    expect(JSON.parse((await runCli(['--json', 'stats', dir])).stdout)).toEqual(stats);
    expect(JSON.parse((await runCli(['stats', dir, '--json'])).stdout)).toEqual(stats);
  });

  test('reads a store that an application owns, which carries on', async () => {
    const db = await openStore();
    db.collection('guilds').insert({});
    const { code, stdout, stderr } = await runCli(['stats', db.stats().path, '--json']);
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    expect(JSON.parse(stdout)).toEqual(db.stats());
    db.collection('guilds').insert({});
    expect((await reopen(db)).collection('guilds').count()).toBe(2);
  });
});

describe.each(['compact', 'stats'])('%s on a wrong path', (command) => {
  test.each(['typo/data', '.', 'db.json'])('refuses %s without a stack and creates nothing', async (target) => {
    const cwd = tempDir();
    if (target === 'db.json') fs.writeFileSync(path.join(cwd, target), '{"posts":[]}');
    const before = [fs.readdirSync(cwd), filesIn(cwd)];
    const { code, stdout, stderr } = await runCli([command, target], { cwd });
    expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
    expect(stderr).toMatch(/^error: NOT_A_STORE: .+\n$/);
    expect([fs.readdirSync(cwd), filesIn(cwd)]).toEqual(before);
  });
});

describe('usage', () => {
  test('the built file runs by itself and prints the version', async () => {
    expect(await start(BIN, ['--version']).ended).toMatchObject({ code: 0, stdout: `${version}\n` });
  });

  test.each([
    [['--help'], /compact \[options\] <dir>[^]*stats <dir>/],
    [['stats', '--help'], /daybookdb stats[^]*--json/],
  ])('%j prints help', async (args, help) => {
    expect(await runCli(args)).toMatchObject({ code: 0, stdout: expect.stringMatching(help), stderr: '' });
  });

  test.each([
    [[], 'Usage: daybookdb'],
    [['compcat', 'data'], 'Did you mean compact?'],
    [['compact'], 'daybookdb compact --help'],
    [['stats', 'a', 'b'], 'too many arguments'],
    [['stats', 'a', '--fast'], "unknown option '--fast'"],
  ])('%j exits with 2, and explains in text or JSON', async (args, hint) => {
    const [text, json] = await Promise.all([runCli(args), runCli([...args, '--json'])]);
    expect(text).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining(hint) });
    expect(json).toMatchObject({ code: 2, stdout: '' });
    expect(JSON.parse(json.stderr)).toEqual({ error: { code: 'USAGE', message: expect.any(String) } });
  });
});

describe('output', () => {
  test('escapes control characters in names and paths, and JSON gives them back whole', async () => {
    const { dir, stats } = await usedStore(HOSTILE, path.join(tempDir(), HOSTILE));
    const commands = [['stats', dir], ['stats', dir, '--json'], ['stats', path.join(dir, 'typo')], [HOSTILE]];
    const runs = await Promise.all(commands.map((args) => runCli(args)));
    for (const { stdout, stderr } of runs) {
      expect((stdout + stderr).replaceAll('\n', '')).toMatch(/^[^\p{Cc}\p{Bidi_Control}]+$/u);
    }
    expect(runs[0].stdout).toContain(`${path.sep}${ESCAPED}\n`);
    expect(runs[0].stdout).toContain(`\n${ESCAPED}  2`);
    expect(JSON.parse(runs[1].stdout)).toEqual(stats);
  });

  test('is quiet when the reader has closed the pipe', async () => {
    const { dir } = await usedStore();
    const { child, ended } = start(process.execPath, [BIN, 'stats', dir]);
    child.stdout.destroy();
    expect(await ended).toMatchObject({ code: 0, stderr: '' });
  });

  test('fails when the result cannot be written', async () => {
    const { dir } = await usedStore();
    const readOnly = fs.openSync(journalIn(dir), 'r');
    const { ended } = start(process.execPath, [BIN, 'stats', dir], { stdio: ['ignore', readOnly, 'pipe'] });
    fs.closeSync(readOnly);
    expect(await ended).toMatchObject({ code: 1, stderr: expect.stringMatching(/^error: IO_ERROR: .+\n$/) });
  });
});

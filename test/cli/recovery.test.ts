import fs from 'node:fs';
import path from 'node:path';
import { repair } from '../../src';
import { runCli } from '../harness/support/processes';
import { openStore, tempDir } from '../harness/support/stores';

test('verify fails on damage, and passes on what repair saves', async () => {
  const [dir, out] = [tempDir(), tempDir()];
  const db = await openStore(dir);
  for (const _id of ['first', 'second', 'third']) db.collection('c').insert({ _id });
  await db.close();
  const file = path.join(dir, 'journal-1.jsonl');
  fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace('second', 'secand'));

  expect(await runCli(['verify', dir])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('line 3, is damaged'),
  });
  expect(await runCli(['repair', dir, '--out', out])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining(`lost: commit 2 of ${file}`),
  });
  const { code, stdout } = await runCli(['verify', out, '--json']);
  expect([code, JSON.parse(stdout)]).toEqual([0, { ok: true, seq: 3, documents: 2, problems: [], warnings: [] }]);
});

test('repair prints a long report whole, as lines or as JSON', async () => {
  const dir = tempDir();
  const db = await openStore(dir);
  db.collection('c').insert({ _id: 'kept' });
  db.collection('c').insert({ _id: 'gone', mark: 'spoil' });
  for (let i = 0; i < 100; i++) db.collection('c').updateMany({}, { text: `${i}`.repeat(1000) });
  await db.close();
  const file = path.join(dir, 'journal-1.jsonl');
  fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace('spoil', 'spoal'));

  const json = await runCli(['repair', dir, '--out', tempDir(), '--json']);
  expect(json.stdout).toBe(`${JSON.stringify(await repair(dir, tempDir()))}\n`);
  const { stdout } = await runCli(['repair', dir, '--out', tempDir()]);
  expect(stdout.match(/^skipped: /gm)).toHaveLength(100);
  expect(stdout).toContain('suspect: "kept" in "c"\n');
  expect(stdout).toMatch(/missing or out of date\.\n$/);
});

import fs from 'node:fs';
import path from 'node:path';
import { runCli } from '../support/processes';
import { openStore, tempDir } from '../support/stores';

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

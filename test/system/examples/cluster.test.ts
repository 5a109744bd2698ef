import fs from 'node:fs';
import path from 'node:path';
import { ROOT, start } from '../../harness/support/processes';
import { openStore, tempDir } from '../../harness/support/stores';

test('the workers count each visit once, outlive a killed one, and free the store on SIGTERM', async () => {
  const dir = tempDir();
  const env = { ...process.env, PORT: '0', WORKERS: '2' };
  const service = start(process.execPath, [path.join(ROOT, 'examples/cluster.js'), dir], { env });
  const [, origin] = await service.printed(/Listening on (\S+) /);
  const visit = async (method) => (await fetch(`${origin}/visits/home`, { method })).json();
  const answers = await Promise.all(Array.from({ length: 20 }, () => visit('PUT')));
  expect(answers.map(({ visits }) => visits).sort((a, b) => a - b)).toEqual(answers.map((_, index) => index + 1));
  expect(new Set(answers.map(({ worker }) => worker)).size).toBe(2);

  process.kill(answers[0].worker, 'SIGKILL');
  await service.printed(/Listening.*\nListening/);
  expect((await visit('GET')).visits).toBe(20);
  service.child.kill('SIGTERM');
  expect(await service.ended).toMatchObject({ code: 0, stderr: '' });
  expect(fs.readdirSync(dir)).toEqual(['journal-1.jsonl']);
  expect((await openStore(dir)).collection('pages').get('home').visits).toBe(20);
});

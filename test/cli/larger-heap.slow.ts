import fs from 'node:fs';
import path from 'node:path';
import { runCli } from '../harness/support/processes';
import { openStore, tempDir } from '../harness/support/stores';
import { startServe } from '../harness/support/serve-command';

const env = { ...process.env, NODE_OPTIONS: '--max-old-space-size=24' };
// Windows has no signal that a child can catch.
const onPosix = process.platform === 'win32' ? test.skip : test;

/** About 40 MB in the heap, and 2 MB on disk. */
async function largeStore() {
  const dir = tempDir();
  const db = await openStore(dir);
  for (let _id = 0; _id < 60; _id++) db.collection('c').insert({ _id, list: Array(10_000).fill({}) });
  await db.close();
  return dir;
}

test('commands work on a store that is larger than their heap, with input, output and exit code intact', async () => {
  const [dir, copy] = [await largeStore(), tempDir()];
  const fine = { code: 0, stderr: '' };
  expect(await runCli(['put', dir, 'c'], { env, input: '{"_id":"new"}' })).toMatchObject(fine);
  expect(await runCli(['backup', dir, copy], { env })).toMatchObject(fine);
  expect(await runCli(['count', copy, 'c'], { env })).toMatchObject({ ...fine, stdout: '61\n' });
  expect(await runCli(['get', dir, 'c', 'absent'], { env })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('absent'),
  });
});

onPosix.each([
  ['SIGTERM', { code: 0, signal: null }],
  ['SIGKILL', { code: null, signal: 'SIGKILL' }],
])('%s to the first process closes the store in the second', async (signal, outcome) => {
  const dir = await largeStore();
  const server = await startServe([dir], { env });
  // The output ends only once both processes have.
  expect(await server.stop(signal)).toMatchObject(outcome);
  await expect(fetch(server.url)).rejects.toThrow();
  expect((await openStore(dir, { lockTimeoutMs: 0 })).collection('c').count()).toBe(60);
});

test('a CSV file of short rows is imported, though they take many times its size', async () => {
  const [dir, file] = [tempDir(), path.join(tempDir(), 'rows.csv')];
  fs.writeFileSync(file, `a,b\n${Array.from({ length: 270_000 }, (_, n) => `${n},${n % 10}\n`).join('')}`);
  const small = { ...env, NODE_OPTIONS: '--max-old-space-size=100' };
  expect(await runCli(['import', dir, file], { env: small })).toMatchObject({ code: 0, stderr: '' });
});

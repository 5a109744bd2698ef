import fs from 'node:fs';
import path from 'node:path';
import { start } from '../../harness/support/processes';
import { tempDir } from '../../harness/support/stores';
import { releasedBuild } from './build';

test('a version that was never released is refused', () => {
  expect(() => releasedBuild('0.0.1')).toThrow('0.0.1 is not a release.');
});

test('a clone without the released commit is told how to get it, and caches nothing', async () => {
  const cwd = tempDir();
  fs.cpSync(path.join(__dirname, 'build.js'), path.join(cwd, 'test/system/release/build.js'));
  // Inside a git hook, these would lead back to the checkout.
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('GIT_')));
  expect(await start('git', ['init'], { cwd, env }).ended).toMatchObject({ code: 0 });
  const script = "require('./test/system/release/build').releasedBuild()";
  const ended = await start(process.execPath, ['-e', script], { cwd, env }).ended;
  expect(ended).toMatchObject({ code: 1, stderr: expect.stringMatching(/^Error: Release .+git fetch --unshallow/m) });
  expect(fs.readdirSync(path.join(cwd, 'node_modules/.cache/daybookdb-releases'))).toEqual([]);
});

import fs from 'node:fs';
import path from 'node:path';
import { ROOT, start } from '../../../harness/support/processes';
import { tempDir } from '../../../harness/support/stores';
import { EXAMPLE } from './build';

const TSC = require.resolve('typescript/bin/tsc');
const COMPILE_TIMEOUT_MS = 180_000;

jest.setTimeout(COMPILE_TIMEOUT_MS);

async function node(cwd, args, input = '') {
  const { code, stdout, stderr } = await start(process.execPath, args, { cwd, input }).ended;
  if (code !== 0) throw new Error(`node ${args.join(' ')} failed:\n${stdout}${stderr}`);
  return stdout;
}

test('the example compiles with its own settings', async () => {
  expect(await node(ROOT, [TSC, '-p', EXAMPLE, '--noEmit'])).toBe('');
});

test("the example compiles in a fresh tsc --init project, and answers its README's lines", async () => {
  const project = tempDir();
  fs.cpSync(EXAMPLE, project, {
    recursive: true,
    filter: (file) => !/^(dist|tsconfig\.json)$/.test(path.basename(file)),
  });
  fs.writeFileSync(path.join(project, 'package.json'), '{ "name": "bot", "type": "commonjs" }');

  // A copy, so that the compiler has only what a user gets: the declarations, behind the package's exports.
  const installed = path.join(project, 'node_modules/daybookdb');
  for (const name of ['package.json', 'dist'])
    fs.cpSync(path.join(ROOT, name), path.join(installed, name), { recursive: true });
  fs.symlinkSync(path.join(ROOT, 'node_modules'), path.join(installed, 'node_modules'), 'junction');
  for (const name of ['discord.js', '@types'])
    fs.symlinkSync(path.join(ROOT, 'node_modules', name), path.join(project, 'node_modules', name), 'junction');

  await node(project, [TSC, '--init']);
  await node(project, [TSC]);

  const [, typed] = fs.readFileSync(path.join(EXAMPLE, 'README.md'), 'utf8').match(/```text\r?\n([^`]+)```/);
  const answers = (await node(project, ['terminal.mjs'], typed)).split('\n');
  expect(answers).toContain("/settings: Show this server's settings");
  expect(answers.slice(0, 5)).toEqual([
    'You collected 100 coins, and have 100.',
    'You gave @player2 30 coins.',
    'You bought potion v1.2 for 25 coins.',
    'I will remind you: stretch',
    expect.stringMatching(/^_id +xp +coins +inventory/),
  ]);
});

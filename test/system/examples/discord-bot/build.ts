// Makes the example runnable without waiting for the type checker.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { ROOT } from '../../../harness/support/processes';

export const EXAMPLE = path.join(ROOT, 'examples/discord-bot');

/** Builds one of the example's programs for this test file. Returns a function that gives its path. */
export function builtProgram(name) {
  let folder;
  const file = () => path.join(folder, `${name}.mjs`);

  beforeAll(() => {
    folder = fs.mkdtempSync(path.join(os.tmpdir(), 'daybookdb-bot-'));
    fs.mkdirSync(path.join(folder, 'node_modules'));
    fs.symlinkSync(ROOT, path.join(folder, 'node_modules/daybookdb'), 'junction');
    fs.symlinkSync(
      path.join(ROOT, 'node_modules/discord.js'),
      path.join(folder, 'node_modules/discord.js'),
      'junction',
    );
    const entryPoints = [path.join(EXAMPLE, `${name}.mts`)];
    buildSync({ entryPoints, outfile: file(), bundle: true, packages: 'external', platform: 'node', format: 'esm' });
  });
  afterAll(() => fs.rmSync(folder, { recursive: true, force: true }));

  return file;
}

// Runs a page's code block in a project of its own that has the built package.
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { ROOT } from '../../harness/support/processes';
import { toModule } from './to-module';

export const needsDatabase = ({ code }) => code.includes('DATABASE_URL');

const BLOCK_TIMEOUT_MS = 200_000;

// The compiler shares the processor with the blocks. A child that hangs is killed before its test is given up.
jest.setTimeout(BLOCK_TIMEOUT_MS + 10_000);

let scratch;
export let project;

beforeAll(() => {
  scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'daybookdb-docs-'));
  project = path.join(scratch, 'project');
  // Looking upwards from a block, Node finds the built package first and then the development packages.
  fs.mkdirSync(path.join(project, 'node_modules'), { recursive: true });
  fs.symlinkSync(ROOT, path.join(project, 'node_modules/daybookdb'), 'junction');
  fs.symlinkSync(path.join(ROOT, 'node_modules'), path.join(scratch, 'node_modules'), 'junction');
});

afterAll(() => fs.rmSync(scratch, { recursive: true, force: true }));

/** Resolves with '' if Node succeeds, else with what went wrong. */
export function failureOf(args, cwd, env = {}) {
  return new Promise((resolve) => {
    execFile(
      process.execPath,
      args,
      { cwd, env: { ...process.env, ...env }, timeout: BLOCK_TIMEOUT_MS, killSignal: 'SIGKILL' },
      (error, stdout, stderr) => resolve(error ? `Ended with ${error.signal ?? error.code}.\n${stdout}${stderr}` : ''),
    ).stdin.end();
  });
}

export async function run(block, env = {}) {
  const folder = fs.mkdtempSync(path.join(project, 'block-'));
  fs.writeFileSync(path.join(folder, 'block.mjs'), toModule(block));
  return failureOf(['block.mjs'], folder, env);
}

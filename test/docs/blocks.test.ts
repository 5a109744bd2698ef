import { execFile } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { ROOT } from '../support/processes';
import { blocksOf, PAGES } from './pages';
import { toModule } from './to-module';

const BLOCKS = PAGES.flatMap(blocksOf);
const TYPED = BLOCKS.filter(({ language }) => language === 'ts');
const TSC =
  '--noEmit --strict --skipLibCheck --module node16 --target es2023 --lib es2023,esnext.disposable --types node';

const BLOCK_TIMEOUT_MS = 200_000;

// The compiler shares the processor with the blocks. A child that hangs is killed before its test is given up.
jest.setTimeout(BLOCK_TIMEOUT_MS + 10_000);

let scratch;
let project;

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
function failureOf(args, cwd) {
  return new Promise((resolve) => {
    execFile(
      process.execPath,
      args,
      { cwd, timeout: BLOCK_TIMEOUT_MS, killSignal: 'SIGKILL' },
      (error, stdout, stderr) => resolve(error ? `Ended with ${error.signal ?? error.code}.\n${stdout}${stderr}` : ''),
    ).stdin.end();
  });
}

async function run(block) {
  const folder = fs.mkdtempSync(path.join(project, 'block-'));
  fs.writeFileSync(path.join(folder, 'block.mjs'), toModule(block));
  return failureOf(['block.mjs'], folder);
}

test.concurrent('every ts block passes the strict type check', async () => {
  const files = TYPED.map(({ name, line, code }) => {
    const file = `${name.replace(/\W/g, '-')}.mts`;
    // Padded, so that an error gives the line of the page.
    fs.writeFileSync(path.join(project, file), '\n'.repeat(line) + code);
    return file;
  });
  expect(await failureOf([require.resolve('typescript/bin/tsc'), ...TSC.split(' '), ...files], project)).toBe('');
});

test.concurrent.each(BLOCKS.map((block) => [block.name, block]))(
  '%s runs and gives what it shows',
  async (_, block) => {
    expect(await run(block)).toBe('');
  },
);

test.concurrent.each([
  ['shows a wrong result', 'console.log([1 + 1]); // => [3]', 'deep-equal'],
  ['shows a wrong result over several lines', '[1, 2];\n// => [1,\n//     3]', 'deep-equal'],
  ['logs something other than the literal after it', 'console.log(2); // 3', 'deep-equal'],
  ['never reaches a result', 'if (false) {\n  1; // => 1\n}', 'never reached'],
  ['imports what the package does not export', "import 'daybookdb/absent';", 'ERR_PACKAGE_PATH_NOT_EXPORTED'],
])('a block that %s fails', async (_, code, message) => {
  expect(await run({ language: 'js', code })).toContain(message);
});

import fs from 'node:fs';
import path from 'node:path';
import { blocksOf, PAGES } from './pages';
import { failureOf, needsDatabase, project, run } from './run-block';

const BLOCKS = PAGES.flatMap(blocksOf);
const TYPED = BLOCKS.filter(({ language }) => language === 'ts');
const TSC =
  '--noEmit --strict --skipLibCheck --module node16 --target es2023 --lib es2023,esnext.disposable --types node';

test.concurrent('every ts block passes the strict type check', async () => {
  const files = TYPED.map(({ name, line, code }) => {
    const file = `${name.replace(/\W/g, '-')}.mts`;
    // Padded, so that an error gives the line of the page.
    fs.writeFileSync(path.join(project, file), '\n'.repeat(line) + code);
    return file;
  });
  expect(await failureOf([require.resolve('typescript/bin/tsc'), ...TSC.split(' '), ...files], project)).toBe('');
});

test.concurrent.each(BLOCKS.filter((block) => !needsDatabase(block)).map((block) => [block.name, block]))(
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

import fs from 'node:fs';
import path from 'node:path';
import { ROOT, start } from '../support/processes';
import { tempDir } from '../support/stores';

const WAYS_BACK = [
  "import { a } from './a';",
  "import './a.js';",
  "import type { A } from './a';",
  "import { type A } from './a';",
  "export type { A } from './a';",
  "export * from './a';",
  "export type * as a from './a';",
  "type A = import('./a').A;",
  "void import('./a');",
  "require('./a');",
  "import a = require('./a');",
];

/** Lints `files` as the src/ of another folder, with the project's configuration. Gives the complaints by file. */
async function circlesIn(files) {
  const dir = tempDir();
  for (const [name, text] of Object.entries(files)) {
    const file = path.join(dir, 'src', name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, text);
  }
  const script = `
    new (require('eslint').ESLint)({
      cwd: process.argv[1],
      overrideConfigFile: require.resolve('./eslint.config.js'),
      overrideConfig: { languageOptions: { parserOptions: { projectService: false } } },
      ruleFilter: ({ ruleId }) => ruleId === 'daybookdb/no-circles',
    }).lintFiles('src').then((results) => console.log(JSON.stringify(results)));`;
  const linted = await start(process.execPath, ['-e', script, dir], { cwd: ROOT }).ended;
  expect(linted).toMatchObject({ code: 0, stderr: '' });
  const results = JSON.parse(linted.stdout);
  expect(results).toHaveLength(Object.keys(files).length);
  return results.flatMap(({ messages }) => messages.map(({ message }) => message)).sort();
}

const circle = (...files) => `Import circle: ${[...files, files[0]].map((file) => `src/${file}`).join(' -> ')}.`;

test('the linter refuses a circle made by any kind of import, and nothing else', async () => {
  const files = {
    'long/index.ts': "export * from './a';",
    'long/a.ts': "import './deep/b';",
    'long/deep/b.ts': "import type { A } from '..';",
    'self.ts': "import './self';",
    'leads-to-a-circle.ts': "import './long';",
    'diamond/top.ts': "import './left'; import './right';",
    'diamond/left.ts': "import './bottom';",
    'diamond/right.ts': "import './bottom';",
    'diamond/bottom.ts': "import 'node:fs'; import './absent'; const text = \"import './top'\"; // import './top';",
  };
  const expected = [
    circle('long/index.ts', 'long/a.ts', 'long/deep/b.ts'),
    circle('long/a.ts', 'long/deep/b.ts', 'long/index.ts'),
    circle('long/deep/b.ts', 'long/index.ts', 'long/a.ts'),
    circle('self.ts'),
  ];
  for (const [index, wayBack] of WAYS_BACK.entries()) {
    const [a, b] = [`${index}/a.ts`, `${index}/b.ts`];
    Object.assign(files, { [a]: "import type { B } from './b';", [b]: wayBack });
    expected.push(circle(a, b), circle(b, a));
  }
  expect(await circlesIn(files)).toEqual(expected.sort());
});

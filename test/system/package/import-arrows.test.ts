import path from 'node:path';
import { ROOT, start } from '../../harness/support/processes';

const FORBIDDEN = [
  ['errors.ts', "import './document/value';"],
  ['document/a.ts', "import '../query/a';"],
  ['query/a.ts', "import type { A } from '../storage/a';"],
  ['storage/lock/a.ts', "export * from '../../query/a';"],
  ['store/a.ts', "import '..';"],
  ['store/a.ts', "import 'daybookdb';"],
  ['index.ts', "export { a } from './transfer';"],
  ['index.ts', "import './addon/a';"],
  ['addon/a.ts', "import '../server';"],
  ['transfer/a.ts', "import '../storage/errors';"],
  ['adapters/a.ts', "void import('../store/a');"],
  ['server/a.ts', "require('../transfer');"],
  ['search/a.ts', "type A = import('../query/a').A;"],
  ['cli/commands/a.ts', "import a = require('../../storage/a');"],
  ['unlisted/a.ts', 'export {};'],
];
const ALLOWED = [
  ['storage/lock/a.ts', "import '../folder'; import '../../errors'; import '../../document/a'; import 'node:fs';"],
  ['store/a.ts', "import '../query/a'; import '../storage/a';"],
  ['index.ts', "export * from './store/a';"],
  ['server/a.ts', "import '../index'; import '../addon/a'; import '../document/a'; import '../errors';"],
  ['cli/commands/a.ts', "import '../../index'; import '../../transfer'; import '../output';"],
];

/** Lints each sample with the project's configuration, less the type information that only real files have. */
async function complaintsAbout(samples) {
  const script = `
    const linter = new (require('eslint').ESLint)({
      overrideConfig: { languageOptions: { parserOptions: { projectService: false } } },
      ruleFilter: ({ ruleId }) => ruleId === 'daybookdb/arrows',
    });
    Promise.all(JSON.parse(process.argv[1]).map(([filePath, text]) => linter.lintText(text, { filePath })))
      .then((results) => console.log(JSON.stringify(results.map(([{ messages }]) => messages.map((m) => m.ruleId)))));`;
  const files = samples.map(([file, text]) => [path.join('src', file), text]);
  const linted = await start(process.execPath, ['-e', script, JSON.stringify(files)], { cwd: ROOT }).ended;
  expect(linted).toMatchObject({ code: 0, stderr: '' });
  const complaints = JSON.parse(linted.stdout);
  return samples.map((sample, index) => [...sample, complaints[index]]);
}

test('the linter refuses every import against the arrows, and none along them', async () => {
  expect(await complaintsAbout([...FORBIDDEN, ...ALLOWED])).toEqual([
    ...FORBIDDEN.map((sample) => [...sample, ['daybookdb/arrows']]),
    ...ALLOWED.map((sample) => [...sample, []]),
  ]);
});

// Compiles the type fixtures and the Discord bot as a user would: from the tarball, in a project made by `tsc --init`.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { devDependencies } from '../../../package.json';
import { ROOT } from '../../harness/support/processes';
import { copyWorkingTree, INSTALL_TIMEOUT_MS, pack, run } from './consumer';

const FIXTURES = path.join(ROOT, 'test/system/types/fixtures');
const BOT = path.join(ROOT, 'examples/discord-bot');
const [, OLDEST] = fs
  .readFileSync(path.join(ROOT, 'docs/typescript.md'), 'utf8')
  .match(/TypeScript (\d+\.\d+) or later/);

let scratch, tarball;

beforeAll(() => {
  scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'daybookdb-typescript-')));
  tarball = pack(copyWorkingTree(scratch));
}, INSTALL_TIMEOUT_MS);

afterAll(() => fs.rmSync(scratch, { recursive: true, force: true }));

const sourcesIn = (folder) =>
  fs
    .readdirSync(folder, { recursive: true })
    .filter((name) => /\.m?ts$/.test(name) && !/^(dist|node_modules)\b/.test(name));

/** Compiles a folder's sources in a new project, and expects a declaration file for each. */
function expectCompiles(folder, packages, flags) {
  const project = fs.mkdtempSync(path.join(scratch, 'project-'));
  fs.writeFileSync(path.join(project, 'package.json'), '{ "name": "consumer", "private": true, "type": "module" }');
  run(project, 'npm', 'install', '--no-audit', '--no-fund', tarball, ...packages);
  const tsc = (...args) => run(project, 'npx', '--no', '--offline', '--', 'tsc', ...args);
  tsc('--init');

  const names = sourcesIn(folder);
  for (const name of names) {
    const text = fs.readFileSync(path.join(folder, name), 'utf8');
    fs.mkdirSync(path.dirname(path.join(project, name)), { recursive: true });
    fs.writeFileSync(
      path.join(project, name),
      text.replaceAll("'../../../../dist'", "'daybookdb'").replaceAll("'./model'", "'./model.js'"),
    );
  }
  // Older compilers start a project at ES2016 and CommonJS, which have no bigint and do not read a package's `exports`.
  tsc('--declaration', '--outDir', 'out', '--target', 'esnext', '--module', 'nodenext', ...flags);

  expect(names).not.toEqual([]);
  expect(sourcesIn(path.join(project, 'out')).sort()).toEqual(
    names.map((name) => name.replace(/\.m?ts$/, '.d$&')).sort(),
  );
}

describe.each([`typescript@~${OLDEST}`, 'typescript@latest'])('%s', (compiler) => {
  test(
    'refuses the marked lines of the fixtures, and no others',
    () => expectCompiles(FIXTURES, [compiler, `zod@${devDependencies.zod}`], []),
    INSTALL_TIMEOUT_MS,
  );

  test(
    'compiles the Discord bot',
    () =>
      expectCompiles(
        BOT,
        [compiler, 'discord.js@14', `@types/node@${devDependencies['@types/node']}`],
        ['--types', 'node'],
      ),
    INSTALL_TIMEOUT_MS,
  );
});

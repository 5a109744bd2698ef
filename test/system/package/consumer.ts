import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { buildSync } from 'esbuild';
import manifest from '../../../package.json';
import { ROOT } from '../../harness/support/processes';
import { openStore, tempDir } from '../../harness/support/stores';

export const INSTALL_TIMEOUT_MS = 300_000;
const NOT_SOURCE = ['.git', 'node_modules', 'dist', 'unbundled', 'coverage'];
const TOOLS = path.join(ROOT, 'node_modules');

// A user's shell has neither the checkout's tools on its path nor its modules in reach.
const searchPath = process.env.PATH.split(path.delimiter).filter((entry) => !entry.startsWith(TOOLS));
const env = { ...process.env, PATH: searchPath.join(path.delimiter), NODE_PATH: '' };

/** Runs a program to its end and returns what it printed. Throws, with its output, if it fails. */
export function run(cwd, command, ...args) {
  const options = { cwd, env, encoding: 'utf8', timeout: INSTALL_TIMEOUT_MS };
  const { status, error, stdout, stderr } = spawnSync(command, args, options);
  if (status !== 0) throw new Error(`${command} ${args.join(' ')} failed:\n${stdout}${stderr}`, { cause: error });
  return stdout;
}

/** Copies the working tree into `scratch`, and returns the copy's path. */
export function copyWorkingTree(scratch) {
  const source = path.join(scratch, 'source');
  fs.cpSync(ROOT, source, { recursive: true, filter: (file) => !NOT_SOURCE.includes(path.basename(file)) });
  return source;
}

/** Runs `npm pack` in a copy of the working tree, and returns the tarball's path. */
export function pack(source) {
  // Packing builds, and the build needs the compiler.
  fs.symlinkSync(TOOLS, path.join(source, 'node_modules'), 'junction');
  run(source, 'npm', 'pack');
  return path.join(source, `${manifest.name}-${manifest.version}.tgz`);
}

/** The body of an async function that writes one document to the store in `dir`. */
const writeTo = (dir) => `
  const db = await open(${JSON.stringify(dir)});
  db.collection('notes').insert({ text: 'kept', at: new Date(5) });
  await db.close();`;

async function expectWritten(dir) {
  const db = await openStore(dir, { create: false });
  expect(db.collection('notes').find()).toEqual([{ _id: expect.any(String), text: 'kept', at: new Date(5) }]);
}

const typedProgram = (dir) => `
  import { DaybookError, open, openMemory, type Store } from 'daybookdb';
  export function misuse(error: DaybookError): boolean {
    const db: Store = openMemory();
    // @ts-expect-error xp is a number
    db.collection<{ _id: string; xp: number }>('guilds').insert({ _id: 'a', xp: 'high' });
    // @ts-expect-error there is no such code
    return error.code === 'NO_SUCH_CODE';
  }
  async function main(): Promise<void> { ${writeTo(dir)} }
  void main();`;

/**
 * Installs the package in an empty folder and tests each way of using it there. `publish` turns a copy of the working
 * tree into something that `npm install` takes; being a copy, its build leaves the checkout's dist/ alone.
 */
export function testInstalledPackage(publish) {
  let scratch, project;
  const write = (name, text) => fs.writeFileSync(path.join(project, name), text);
  const node = (...args) => run(project, process.execPath, ...args);

  beforeAll(() => {
    scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'daybookdb-package-')));
    const source = copyWorkingTree(scratch);
    project = path.join(scratch, 'project');
    fs.mkdirSync(project);
    write('package.json', '{ "name": "consumer", "private": true }');
    run(project, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', publish(source));
  }, INSTALL_TIMEOUT_MS);

  afterAll(() => fs.rmSync(scratch, { recursive: true, force: true }));

  test('holds the build and the licence, and no folder of sources or tests', () => {
    const files = fs.readdirSync(path.join(project, 'node_modules/daybookdb'));
    expect(files).toEqual(expect.arrayContaining(['LICENSE', 'dist']));
    expect(files.filter((name) => ['src', 'unbundled', 'test', 'examples', '.ci'].includes(name))).toEqual([]);
  });

  test('require writes a store that reopens, and loads no add-on', async () => {
    const dir = tempDir();
    write(
      'require.cjs',
      `const { open } = require('daybookdb');
      console.log(Object.keys(require.cache).join('\\n'));
      (async () => { ${writeTo(dir)} })();`,
    );
    const loaded = node('require.cjs');
    expect(loaded).toContain(path.join(project, 'node_modules/daybookdb/dist/index.js'));
    expect(loaded).not.toMatch(/commander|dist.(cli|addon|transfer|adapters|server|search|postgres)\b/);
    await expectWritten(dir);
  });

  test('import writes a store that reopens, and names the very objects that require gives', async () => {
    const dir = tempDir();
    write(
      'import.mjs',
      `import { createRequire } from 'node:module';
      import { DaybookError, open } from 'daybookdb';
      import * as imported from 'daybookdb';
      const required = createRequire(import.meta.url)('daybookdb');
      const error = await required.open('absent', { create: false }).catch((thrown) => thrown);
      const differing = Object.keys(required).filter((name) => imported[name] !== required[name]);
      console.log(JSON.stringify({ differing, oneErrorClass: error instanceof DaybookError }));
      ${writeTo(dir)}`,
    );
    expect(JSON.parse(node('import.mjs'))).toEqual({ differing: [], oneErrorClass: true });
    await expectWritten(dir);
  });

  test('a stack trace leads to the TypeScript, whose text is in the source map', () => {
    write('trace.cjs', `try { require('daybookdb').openMemory({ absent: 1 }); } catch (e) { console.log(e.stack); }`);
    const stack = node('--enable-source-maps', 'trace.cjs');
    expect(stack).not.toMatch(/daybookdb.dist./);
    const [, name, line, column] = stack.match(/node_modules.daybookdb.src.(.+)\.ts:(\d+):(\d+)/);
    const map = JSON.parse(fs.readFileSync(path.join(project, 'node_modules/daybookdb/dist/core.js.map'), 'utf8'));
    const text = map.sourcesContent[map.sources.indexOf(`../src/${name}.ts`)];
    expect(text).toBe(fs.readFileSync(path.join(ROOT, 'src', `${name}.ts`), 'utf8'));
    expect(text.split('\n')[line - 1].slice(column - 1)).toMatch(/^new DaybookError\(/);
  });

  test('strict TypeScript compiles in both module systems and writes stores that reopen', async () => {
    const dirs = { cts: tempDir(), mts: tempDir() };
    for (const [extension, dir] of Object.entries(dirs)) write(`typed.${extension}`, typedProgram(dir));
    const compilerOptions = {
      strict: true,
      skipLibCheck: false,
      skipDefaultLibCheck: true,
      module: 'node16',
      target: 'es2022',
      lib: ['es2022'],
      types: [],
      typeRoots: [path.join(TOOLS, '@types')],
    };
    write('tsconfig.json', JSON.stringify({ compilerOptions, files: ['typed.cts', 'typed.mts'] }));
    node(path.join(TOOLS, 'typescript/bin/tsc'));
    node('typed.cjs');
    node('typed.mjs');
    for (const dir of Object.values(dirs)) await expectWritten(dir);
  });

  test('npx daybookdb compact leaves a store that reopens', async () => {
    const dir = tempDir();
    node('-e', `const { open } = require('daybookdb'); (async () => { ${writeTo(dir)} })();`);
    expect(run(project, 'npx', '--no', '--offline', '--', 'daybookdb', 'compact', dir)).toMatch(/^Before .+\nAfter /);
    await expectWritten(dir);
  });

  test('a CommonJS Jest project writes a store that reopens', async () => {
    const dir = tempDir();
    write('store.test.js', `const { open } = require('daybookdb'); test('writes', async () => { ${writeTo(dir)} });`);
    node(path.join(TOOLS, 'jest/bin/jest.js'), '--runInBand', '--cacheDirectory', path.join(scratch, 'jest-cache'));
    await expectWritten(dir);
  });

  test('an esbuild bundle, away from node_modules, writes a store that reopens', async () => {
    const dir = tempDir();
    write('entry.mjs', `import { open } from 'daybookdb'; (async () => { ${writeTo(dir)} })();`);
    const outfile = path.join(tempDir(), 'bundle.cjs');
    const entryPoints = [path.join(project, 'entry.mjs')];
    expect(buildSync({ entryPoints, outfile, bundle: true, minify: true, platform: 'node' }).warnings).toEqual([]);
    run(path.dirname(outfile), process.execPath, outfile);
    await expectWritten(dir);
  });
}

// `connect` from the packed package, installed in projects outside the checkout.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { devDependencies } from '../../package.json';
import { copyWorkingTree, INSTALL_TIMEOUT_MS, pack, run } from '../system/package/consumer';
import { ROOT } from '../harness/support/processes';
import { tempDir } from '../harness/support/stores';
import { connectStore, newDatabase } from '../harness/postgres/stores';

const TOOLS = path.join(ROOT, 'node_modules');
let scratch, withPg, withoutPg;

function install(name, ...packages) {
  const project = path.join(scratch, name);
  fs.mkdirSync(project);
  fs.writeFileSync(path.join(project, 'package.json'), '{ "name": "consumer", "private": true }');
  run(project, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...packages);
  return project;
}

beforeAll(() => {
  scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'daybookdb-package-')));
  const tarball = pack(copyWorkingTree(scratch));
  withPg = install('with-pg', tarball, `pg@${devDependencies.pg}`);
  withoutPg = install('without-pg', tarball);
}, INSTALL_TIMEOUT_MS);

afterAll(() => fs.rmSync(scratch, { recursive: true, force: true }));

function runScript(project, name, text) {
  fs.writeFileSync(path.join(project, name), text);
  return run(project, process.execPath, name);
}

/** The body of an async function that makes a blocking write and an awaited one. */
const writeTo = (url) => `
  const db = await connect(${JSON.stringify(url)});
  db.kv.set('blocking', new Date(5));
  await db.transactionAsync(() => db.kv.set('awaited', 1));
  await db.refresh();
  await db.close();`;

async function expectWritten(url) {
  const db = await connectStore(url, { create: false });
  expect(Object.fromEntries(db.kv.entries())).toEqual({ blocking: new Date(5), awaited: 1 });
}

test.each([
  ['require.cjs', "const { connect } = require('daybookdb/postgres');"],
  ['import.mjs', "import { connect } from 'daybookdb/postgres';"],
])('%s writes, and the program ends by itself', async (name, head) => {
  const url = await newDatabase();
  runScript(withPg, name, `${head} (async () => { ${writeTo(url)} })();`);
  await expectWritten(url);
});

test('without pg, connect rejects with the command that installs it', async () => {
  const url = await newDatabase();
  const script = `require('daybookdb/postgres').connect(${JSON.stringify(url)})
    .catch(({ code, message }) => console.log(JSON.stringify({ code, message })));`;
  expect(JSON.parse(runScript(withoutPg, 'missing.cjs', script))).toEqual({
    code: 'MISSING_DEPENDENCY',
    message: expect.stringContaining('npm install pg@8'),
  });
});

test('a program that imports everything else loads none of it', () => {
  const script = `
    const { exports: entries } = require('daybookdb/package.json');
    for (const entry of Object.keys(entries)) if (!entry.includes('postgres')) require('daybookdb' + entry.slice(1));
    require('daybookdb').open(${JSON.stringify(tempDir())}).then(async (db) => {
      await db.transactionAsync(() => db.kv.set('a', 1));
      await db.refresh();
      await db.close();
      console.log(Object.keys(require.cache).join('\\n'));
    });`;
  const loaded = runScript(withPg, 'others.cjs', script);
  expect(loaded).toMatch(/dist.adapters.keyv/);
  expect(loaded).not.toMatch(/dist.postgres|node_modules.pg/);
});

test.each([
  ['real', ''],
  ['fake', 'jest.useFakeTimers();'],
])('under Jest with %s timers it writes, and leaves no handle open', async (timers, setUp) => {
  const url = await newDatabase();
  const name = `${timers}.test.js`;
  const text = `${setUp} const { connect } = require('daybookdb/postgres'); test('writes', async () => { ${writeTo(url)} });`;
  fs.writeFileSync(path.join(withPg, name), text);
  const flags = ['--detectOpenHandles', '--json', '--cacheDirectory', path.join(scratch, 'jest-cache')];
  const report = JSON.parse(run(withPg, process.execPath, path.join(TOOLS, 'jest/bin/jest.js'), name, ...flags));
  expect(report).toMatchObject({ numPassedTests: 1, openHandles: [] });
  await expectWritten(url);
});

describe('an esbuild bundle, away from node_modules', () => {
  const WORKER = 'daybookdb-postgres-worker=daybookdb/postgres/worker';
  const ESM = [
    '--format=esm',
    '--out-extension:.js=.mjs',
    "--banner:js=import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);",
  ];

  function bundle(url, ...args) {
    const outdir = tempDir();
    const app = `import { connect } from 'daybookdb/postgres'; (async () => { ${writeTo(url)} })();`;
    fs.writeFileSync(path.join(withPg, 'app.js'), app);
    const esbuild = path.join(TOOLS, '.bin/esbuild');
    run(withPg, esbuild, 'app=app.js', ...args, '--bundle', '--platform=node', `--outdir=${outdir}`);
    return outdir;
  }

  test.each([
    ['CommonJS', 'app.js', []],
    ['minified CommonJS', 'app.js', ['--minify']],
    ['an ES module', 'app.mjs', ESM],
  ])('writes as %s, from another working folder', async (_, main, flags) => {
    const url = await newDatabase();
    run(tempDir(), process.execPath, path.join(bundle(url, WORKER, ...flags), main));
    await expectWritten(url);
  });

  test('without the worker, it names the file that is missing', async () => {
    const outdir = bundle(await newDatabase());
    expect(() => run(outdir, process.execPath, 'app.js')).toThrow(/daybookdb-postgres-worker/);
  });
});

// What the build in dist/ loads, and what it keeps of the source.
import fs from 'node:fs';
import path from 'node:path';
import { SUBCOMMANDS } from '../../../src/cli/subcommands';
import { createProgram } from '../../../src/cli/program';
import { BIN, DIST, ROOT, start } from '../../harness/support/processes';
import { openStore, tempDir } from '../../harness/support/stores';

/** The files of dist/ and the packages that a script loads, apart from those that come with the lock. */
async function loadedBy(script, ...args) {
  const file = path.join(tempDir(), 'script.js');
  fs.writeFileSync(
    file,
    `process.on('exit', () => console.error(JSON.stringify(Object.keys(require.cache))));${script}`,
  );
  const { code, stderr } = await start(process.execPath, [file, ...args]).ended;
  expect(code).toBe(0);
  const names = JSON.parse(stderr).map((name) => name.replaceAll(path.sep, '/'));
  const loaded = names.flatMap(
    (name) => (/.*node_modules\/([^/]+)/.exec(name) ?? /.*\/dist\/(.+)/.exec(name))?.[1] ?? [],
  );
  return [...new Set(loaded)].filter((name) => name !== 'signal-exit').sort();
}

const requiring = (name) => `require(${JSON.stringify(path.join(DIST, name))})`;
const CORE = ['core.js', 'fast-json-stable-stringify'];

test('opening a store loads the core, and the first new id loads nanoid', async () => {
  expect(await loadedBy(`${requiring('index.js')}.openSync(process.argv[2])`, tempDir())).toEqual([
    ...CORE,
    'index.js',
  ]);
  expect(await loadedBy(`${requiring('index.js')}.newId()`)).toEqual([...CORE, 'index.js', 'nanoid']);
});

test('loading the importer and exporter loads no CSV package', async () => {
  expect(await loadedBy(requiring('transfer'))).toEqual([...CORE, 'transfer/bundle.js', 'transfer/index.js']);
});

test('runCommand loads only the core and commander', async () => {
  const script = `${requiring('cli')}.runCommand(${requiring('index.js')}.openMemory(), 'kv set a 1')`;
  expect(await loadedBy(script)).toEqual(['cli/index.js', 'commander', ...CORE, 'index.js']);
});

test('compact and get load only the core and commander, also after a global option', async () => {
  const dir = tempDir();
  const db = await openStore(dir);
  db.collection('notes').insert({ _id: 1 });
  await db.close();
  for (const args of [
    ['compact', dir],
    ['--json', 'get', dir, 'notes', '1'],
  ])
    expect(await loadedBy(`require(${JSON.stringify(BIN)})`, ...args)).toEqual(['cli/bin.js', 'commander', ...CORE]);
});

describe('the subcommands that are defined', () => {
  const definedFor = (...args) => createProgram(args).commands.map((command) => command.name());

  test.each([...SUBCOMMANDS.keys()])('are only %s where it is named', (name) => {
    expect(definedFor(name, '--help')).toEqual([name]);
  });

  test("do not depend on an option's value", () => {
    expect(definedFor('--name', 'log', 'get')).toEqual(['get']);
    expect(definedFor('--key-file=log', 'get')).toEqual(['get']);
  });

  test.each([[['--help', 'get']], [['help', 'get']], [['gte']], [['--name', 'get']]])('are all for %j', (args) => {
    expect(definedFor(...args)).toEqual([...SUBCOMMANDS.keys()]);
  });
});

test('every class and function has the name that it has in the source', () => {
  const namesIn = (folder, pattern) => {
    const files = fs.readdirSync(folder, { recursive: true }).filter((file) => pattern.test(file));
    const code = files.map((file) => fs.readFileSync(path.join(folder, file), 'utf8')).join('\n');
    return new Set(
      Array.from(code.matchAll(/\b(?:class|function\*?) (\w+)(?= \{| extends| implements|[(<])/g), (match) => match[1]),
    );
  };
  const written = namesIn(path.join(ROOT, 'src'), /\.[jt]s$/);
  const built = [...namesIn(DIST, /\.js$/)];
  expect(built).toEqual(expect.arrayContaining(['DaybookError', 'Collection', 'openSync']));
  // esbuild's and the compiler's helpers start with two underscores.
  expect(built.filter((name) => !written.has(name) && !name.startsWith('__'))).toEqual([]);
});

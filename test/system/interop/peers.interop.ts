// The packed package beside the oldest, the newest and unfit versions of its optional peers, and without any.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import manifest from '../../../package.json';
import { INSTALL_TIMEOUT_MS, run } from '../package/consumer';
import { newDatabase } from '../../harness/postgres/stores';
import { ROOT } from '../../harness/support/processes';
import { tempDir } from '../../harness/support/stores';

jest.setTimeout(INSTALL_TIMEOUT_MS);

const WORKS = Object.fromEntries(
  ['csv', 'yaml', 'xml', 'search', 'sessions', 'server', 'swagger'].map((name) => [name, 'works']),
);
const needs = (words) => expect.stringMatching(new RegExp(`^MISSING_DEPENDENCY: .*${words}`));
const ALL_OF_SERVER = 'npm install hono@4 @hono/node-server@1 ws@8 graphql@16 swagger-ui-dist@5$';
const WITHOUT_PEERS = {
  csv: 'works',
  yaml: needs('npm install yaml@2$'),
  xml: needs('npm install saxes@6$'),
  search: needs('npm install minisearch@7$'),
  sessions: needs('npm install express-session@1$'),
  server: needs(ALL_OF_SERVER),
  swagger: needs(ALL_OF_SERVER),
};

const projects = {};
let scratch;

beforeAll(() => {
  scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'daybookdb-peers-'));
  run(ROOT, 'npm', 'pack', '--ignore-scripts', '--pack-destination', scratch);
});
afterAll(() => fs.rmSync(scratch, { recursive: true, force: true }));

/** A project that has those peers first, and then installs daybookdb with npm's ordinary checks. */
function projectWith(peers) {
  const folder = path.join(scratch, peers);
  if (projects[peers]) return folder;
  fs.mkdirSync(folder);
  if (peers === 'none') fs.writeFileSync(path.join(folder, 'package.json'), '{}');
  else
    fs.cpSync(path.join(__dirname, `peers-${peers}`), folder, {
      recursive: true,
      filter: (file) => !file.endsWith('node_modules'),
    });
  run(
    folder,
    'npm',
    'install',
    '--prefer-offline',
    '--no-audit',
    '--no-fund',
    `../${manifest.name}-${manifest.version}.tgz`,
  );
  fs.copyFileSync(path.join(__dirname, 'use-peers.js'), path.join(folder, 'app.js'));
  projects[peers] = folder;
  return projects[peers];
}

const outcomesIn = (folder, script = 'app.js') => JSON.parse(run(folder, process.execPath, script));

async function connectIn(folder) {
  const script = `require('daybookdb/postgres').connect(process.argv[1], { logger: { warn() {} } })
    .then((db) => db.kv.increment('n'), (error) => error.code + ': ' + error.message).then(console.log)`;
  return run(folder, process.execPath, '-e', script, await newDatabase()).trim();
}

test('no range can keep the package from installing', () => {
  expect([...new Set(Object.values(manifest.peerDependencies))]).toEqual(['*']);
  expect(Object.keys(manifest.peerDependenciesMeta)).toEqual(Object.keys(manifest.peerDependencies));
});

test.each(['oldest', 'newest'])('everything works with the %s peers', async (peers) => {
  expect(outcomesIn(projectWith(peers))).toEqual(WORKS);
  expect(await connectIn(projectWith(peers))).toBe('1');
});

test('it installs beside peers that do not fit, and only the calls that need them fail', async () => {
  const unfit = (...names) =>
    needs(`${names.map((name) => `The installed ${name} does not fit`).join('.*')}.* Run: npm install`);
  const server = unfit('hono', '@hono/node-server', 'ws', 'graphql', 'swagger-ui-dist');
  expect(outcomesIn(projectWith('unfit'))).toEqual({
    ...WITHOUT_PEERS,
    yaml: unfit('yaml'),
    xml: unfit('saxes'),
    search: unfit('minisearch'),
    server,
    swagger: server,
  });
  expect(await connectIn(projectWith('unfit'))).toEqual(unfit('pg'));
});

test('a peer that this Node cannot load is explained', () => {
  const { server } = JSON.parse(
    run(projectWith('newest'), process.execPath, '--no-experimental-require-module', 'app.js'),
  );
  expect(server).toEqual(needs('The installed hono does not fit.* Run: npm install hono@4'));
});

const BUNDLERS = {
  esbuild: (project, out) =>
    run(
      project,
      path.join(ROOT, 'node_modules/.bin/esbuild'),
      'app.js',
      '--bundle',
      '--platform=node',
      `--outfile=${out}/app.js`,
    ),
  webpack(project, out) {
    const config = {
      entry: './app.js',
      target: 'node20',
      mode: 'production',
      optimization: { minimize: false },
      output: { path: out, filename: 'app.js' },
    };
    const script = `require(process.argv[1])(${JSON.stringify(config)}, (error, stats) => {
      if (error || stats.hasErrors()) throw error ?? new Error(stats.toString('errors-only'));
    })`;
    run(project, process.execPath, '-e', script, path.join(__dirname, 'peers-newest/node_modules/webpack'));
  },
};

describe.each(Object.entries(BUNDLERS))('a bundle by %s, away from node_modules,', (_, bundle) => {
  test('builds without any peer', () => {
    const out = tempDir();
    bundle(projectWith('none'), out);
    expect(outcomesIn(out)).toEqual(WITHOUT_PEERS);
  });

  test("holds the peers and the data browser, and takes Swagger UI's files from beside it", () => {
    const [project, out] = [projectWith('newest'), tempDir()];
    bundle(project, out);
    expect(outcomesIn(out)).toEqual({ ...WORKS, swagger: expect.stringMatching(/501 .*needs swagger-ui-dist/) });
    const swagger = 'node_modules/swagger-ui-dist';
    fs.cpSync(path.join(project, swagger), path.join(out, swagger), { recursive: true });
    expect(outcomesIn(out)).toEqual(WORKS);
  });
});

// Packs the package, and installs it beside the programs in app/ as a user would.
const fs = require('node:fs');
const path = require('node:path');
const { releasedBuild } = require('../release/build');
const { SCRATCH, run, tool } = require('./programs');

const ROOT = path.resolve(__dirname, '../../..');
const TARBALL = path.join(SCRATCH, 'daybookdb.tgz');

/** The optional peers, in the versions that the other tests use. */
const PEERS = Object.fromEntries(
  Object.keys(require('../../../package.json').peerDependencies)
    .filter((name) => name !== 'better-sqlite3')
    .map((name) => [name, require('../../../package-lock.json').packages[`node_modules/${name}`].version]),
);

async function npmPack(args, cwd) {
  const destination = fs.mkdtempSync(path.join(SCRATCH, 'packed-'));
  await run(['npm', 'pack', '--prefer-offline', '--pack-destination', destination, ...args], { cwd });
  return path.join(destination, fs.readdirSync(destination)[0]);
}

/** Packs the checkout, or the newest release. Comes before any project is made. */
async function pack({ release }) {
  fs.renameSync(await npmPack([], release ? copyOfRelease() : ROOT), TARBALL);
}

/** Without its scripts, so that packing does not build it again. */
function copyOfRelease() {
  const copy = path.join(SCRATCH, 'release');
  fs.cpSync(path.join(releasedBuild(), 'dist'), path.join(copy, 'dist'), { recursive: true });
  const manifest = require(path.join(releasedBuild(), 'package.json'));
  fs.writeFileSync(path.join(copy, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }));
  return copy;
}

const INSTALLERS = {
  npm: (cwd) => run(['npm', 'install', '--prefer-offline', '--ignore-scripts'], { cwd }),
  async yarn(cwd) {
    const registry = await run(['npm', 'config', 'get', 'registry', '--loglevel=silent'], { cwd: ROOT });
    const { command, env } = yarn();
    // A lock file marks the root of a project.
    fs.writeFileSync(path.join(cwd, 'yarn.lock'), '');
    await run([...command, 'install'], { cwd, env: { ...env, YARN_NPM_REGISTRY_SERVER: registry.trim() } });
  },
};

function yarn() {
  return {
    command: [tool('node-22/bin/node'), tool('@yarnpkg/cli-dist/bin/yarn.js')],
    env: {
      YARN_NODE_LINKER: 'pnp',
      YARN_GLOBAL_FOLDER: path.join(SCRATCH, 'yarn'),
      YARN_ENABLE_SCRIPTS: 'false',
      // With CI set, Yarn would refuse to fill the lock file.
      YARN_ENABLE_IMMUTABLE_INSTALLS: 'false',
    },
  };
}

const installs = new Map();

/** Resolves with the folder of a project that has no ./data yet. Each kind is installed once. */
async function project({ installer = 'npm', peers = true } = {}) {
  const folder = path.join(SCRATCH, `${installer}-${peers ? 'with' : 'without'}-peers`);
  if (!installs.has(folder)) {
    fs.cpSync(path.join(__dirname, 'app'), folder, { recursive: true });
    const dependencies = { daybookdb: `file:${TARBALL}`, ...(peers && PEERS) };
    const manifest = { name: 'app', private: true, type: 'commonjs', dependencies };
    fs.writeFileSync(path.join(folder, 'package.json'), JSON.stringify(manifest));
    installs.set(folder, INSTALLERS[installer](folder));
  }
  await installs.get(folder);
  fs.rmSync(path.join(folder, 'data'), { recursive: true, force: true });
  return folder;
}

module.exports = { ROOT, npmPack, pack, project, yarn };

// Builds released versions from git history, for tests and plain scripts that run them beside today's code.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');

const ROOT = path.resolve(__dirname, '../../..');
const CACHE = path.join(ROOT, 'node_modules/.cache/daybookdb-releases');
const NEEDED = ['.', ':!test', ':!docs', ':!examples'];

/** Oldest first. Both of these call themselves 0.1.0. */
const RELEASES = [
  { version: '0.1.0', commit: '6cbbc38445995f1031698821863d727a782e35ab', hasPostgres: false },
  { version: '0.1.0+postgres', commit: '6af9c8b92a5aef2ecc965f08a6809f1c15c51cf0', hasPostgres: true },
];

const readJson = (file) => JSON.parse(fs.readFileSync(file, 'utf8'));

function run(cwd, command, args, options = {}) {
  const { status, error, stdout, stderr } = spawnSync(command, args, { cwd, encoding: 'utf8', ...options });
  if (status === 0) return;
  throw new Error(`${command} ${args.join(' ')} failed:\n${error?.message ?? stdout + stderr}`, { cause: error });
}

function extract({ version, commit }, folder) {
  try {
    run(ROOT, 'git', ['cat-file', '-e', `${commit}^{commit}`]);
  } catch (cause) {
    throw new Error(
      `Release ${version} is built from commit ${commit}, which git cannot find here. ` +
        'Use a clone with its whole history; in a shallow one, run `git fetch --unshallow`.',
      { cause },
    );
  }
  const archive = path.join(folder, 'source.tar');
  run(ROOT, 'git', ['archive', '--output', archive, commit, ...NEEDED]);
  run(folder, 'tar', ['-xf', path.basename(archive)]);
  fs.rmSync(archive);
}

/**
 * Gives the release its own dependencies, in the versions of its own lock file. They are copied while the checkout has
 * those very versions, which needs no network. Optional peers are found further up, in the checkout's node_modules.
 */
function install(folder) {
  const { packages } = readJson(path.join(folder, 'package-lock.json'));
  const needed = Object.entries(packages).filter(([place, { dev, devOptional }]) => place && !dev && !devOptional);
  const atHand = ([place, { version }]) => {
    const manifest = path.join(ROOT, place, 'package.json');
    return fs.existsSync(manifest) && readJson(manifest).version === version;
  };
  if (needed.every(atHand)) {
    const options = { recursive: true, dereference: true };
    for (const [place] of needed) fs.cpSync(path.join(ROOT, place), path.join(folder, place), options);
  } else {
    const args = ['ci', '--omit=dev', '--ignore-scripts', '--prefer-offline', '--no-audit', '--no-fund'];
    // On Windows npm is a batch file, which only a shell can start.
    run(folder, 'npm', args, { shell: process.platform === 'win32' });
  }
}

function compile(folder) {
  // The types were checked at the time, and the packages that they need may be gone by now.
  const flags = ['--noCheck', '--declaration', 'false', '--declarationDir', 'null'];
  run(folder, process.execPath, [require.resolve('typescript/bin/tsc'), ...flags]);
  run(folder, readJson(path.join(folder, 'package.json')).scripts.postbuild, [], { shell: true });
}

/**
 * The folder of a release, with package.json, dist/ and node_modules/ inside, so that `require(folder)` loads it. Takes
 * an item of RELEASES, its version or its commit; by default the newest. The first call builds it, and blocks meanwhile.
 */
function releasedBuild(wanted = RELEASES.at(-1)) {
  const name = wanted.commit ?? wanted;
  const release = RELEASES.find(({ version, commit }) => name === version || name === commit);
  if (!release) throw new Error(`${name} is not a release. Add it to RELEASES in test/system/release/build.js.`);
  const folder = path.join(CACHE, release.commit);
  if (fs.existsSync(folder)) return folder;

  // Each caller builds apart and then renames, so the folder is whole or absent, and a killed caller holds up nobody.
  fs.mkdirSync(CACHE, { recursive: true });
  const draft = fs.mkdtempSync(`${folder}-draft-`);
  try {
    extract(release, draft);
    install(draft);
    compile(draft);
    fs.chmodSync(draft, 0o755);
    fs.renameSync(draft, folder);
  } catch (error) {
    // It is there if another caller was quicker.
    if (!fs.existsSync(folder)) throw error;
  } finally {
    fs.rmSync(draft, { recursive: true, force: true });
  }
  return folder;
}

module.exports = { RELEASES, releasedBuild };

// The runtimes and tools, and what is checked on each.
const { fakeTimers } = require('./checks/fake-timers');
const { missingPeers } = require('./checks/missing-peers');
const { nodemon } = require('./checks/nodemon');
const { oldNode } = require('./checks/old-node');
const { sandbox } = require('./checks/sandbox');
const { signals } = require('./checks/signals');
const { smoke } = require('./checks/smoke');
const { SCRATCH, tool } = require('./programs');
const { yarn } = require('./projects');
const { windowsNode } = require('./wine');

const POSIX = [smoke, missingPeers, signals];

function node(version, permissionFlag) {
  const binary = tool(`node-${version}/bin/node`);
  // Without the star, Node allows nothing inside a folder that does not exist yet.
  const allow = (project) => [`--allow-fs-read=${project}`, `--allow-fs-write=${project}/data/*`];
  return { command: [binary], sandboxed: (project) => [binary, permissionFlag, ...allow(project)] };
}

function deno() {
  const binary = tool('@deno/linux-x64-glibc/deno');
  return {
    command: [binary, 'run', '-A'],
    sandboxed: () => [binary, 'run', '-E', '-S', '--allow-read=.', '--allow-write=./data'],
    env: { DENO_DIR: `${SCRATCH}/deno` },
  };
}

function bun() {
  return {
    command: [tool('@oven/bun-linux-x64-baseline/bin/bun'), '--no-install'],
    env: { BUN_RUNTIME_TRANSPILER_CACHE_PATH: '0' },
  };
}

function yarnNode() {
  const { command, env } = yarn();
  return { command: [...command, 'node'], env, installer: 'yarn' };
}

/**
 * `prepare` gives a runtime: the `command` that runs a script, and perhaps its `env`, its `installer`, its `sandboxed`
 * command, and how to `finish`. Each of the `checks` takes that, and a function `check(name, action)` to report with.
 */
const TARGETS = {
  node20: { prepare: () => node(20, '--experimental-permission'), checks: [...POSIX, sandbox] },
  node22: { prepare: () => node(22, '--permission'), checks: [...POSIX, sandbox] },
  node24: { prepare: () => node(24, '--permission'), checks: [...POSIX, sandbox] },
  'node22.1': { prepare: () => node('22.1'), checks: [oldNode] },
  bun: { prepare: bun, checks: POSIX },
  deno: { prepare: deno, checks: [...POSIX, sandbox] },
  yarn: { prepare: yarnNode, checks: POSIX },
  nodemon: { prepare: () => node(22), checks: [nodemon] },
  'fake-timers': { prepare: () => node(22), checks: [fakeTimers] },
  wine: { prepare: windowsNode, checks: [smoke, missingPeers] },
};

module.exports = { TARGETS };

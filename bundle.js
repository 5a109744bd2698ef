// The second step of the build: joins the compiler's modules in unbundled/ into the few files of dist/, since Node
// takes longer to find and read a module than to run it. Each module keeps its own scope, and so its names, and runs
// when it is first required.
const fs = require('node:fs');
const path = require('node:path');
const esbuild = require('esbuild');
const manifest = require('./package.json');

const SOURCE = path.join(__dirname, 'src');
const UNBUNDLED = path.join(__dirname, 'unbundled');
const DIST = path.join(__dirname, 'dist');

/**
 * The files that entry points share, each with the modules that it holds. Any other module is copied into every file
 * that uses it, so it must keep no state that they have to agree on.
 */
const SHARED = {
  'core.js': /^((errors|warnings)\.js|(arguments|document|heap|query|storage|store)\/)/,
  'transfer/bundle.js': /^transfer\//,
  'server/bundle.js': /^server\//,
  'postgres/bundle.js': /^postgres\/(?!worker\/|daybookdb-postgres-worker)/,
};

/** A module's name is its path below the folder, with forward slashes on every system. */
const nameIn = (folder, file) => path.relative(folder, file).replaceAll(path.sep, '/');
const nameInDist = (file) => nameIn(DIST, path.join(__dirname, file));

const BIN = nameInDist(manifest.bin.daybookdb);
const WORKER = nameInDist(manifest.exports['./postgres/worker'].default);
const ENTRY_POINTS = Object.values(manifest.exports).flatMap((entry) =>
  entry.default ? nameInDist(entry.default) : [],
);
const MODULES = fs
  .readdirSync(SOURCE, { recursive: true })
  .filter((file) => file.endsWith('.ts'))
  .map((file) => file.replaceAll(path.sep, '/').replace(/\.ts$/, '.js'))
  .sort();

/** An esbuild plugin: where a module belongs to a shared file other than `output`, it is taken from there. */
function useSharedFiles(output) {
  const setup = (build) => {
    build.onResolve({ filter: /^\./ }, ({ path: request, resolveDir, namespace, kind }) => {
      if (kind === 'entry-point') return undefined;
      if (namespace === 'shared') return { path: request, external: true };
      const name = nameIn(UNBUNDLED, require.resolve(path.join(resolveDir, request)));
      const home = Object.keys(SHARED).find((file) => SHARED[file].test(name));
      return home && home !== output ? { path: name, namespace: 'shared', pluginData: home } : undefined;
    });
    build.onLoad({ filter: /./, namespace: 'shared' }, ({ path: name, pluginData: home }) => {
      const request = `./${path.posix.relative(path.posix.dirname(output), home)}`;
      return { contents: `module.exports = require('${request}')['${name}']();` };
    });
  };
  return { name: 'use-shared-files', setup };
}

/**
 * An esbuild plugin. esbuild renames a class at the top of a file that refers to itself, so that `Folder` is `_Folder`
 * in a stack trace. Inside a function it does not. `keepNames` would mend that too, but slows down every closure.
 */
const keepClassNames = {
  name: 'keep-class-names',
  setup(build) {
    build.onLoad({ filter: /\.js$/, namespace: 'file' }, ({ path: file }) => {
      const code = fs.readFileSync(file, 'utf8');
      if (!/^class /m.test(code)) return { contents: code };
      // No line moves, so the compiler's source map still fits.
      return { contents: `${code.replace('"use strict";', '$& (() => {')}\n})();` };
    });
  },
};

function bundle(output, input) {
  return esbuild.build({
    absWorkingDir: UNBUNDLED,
    outfile: path.join(DIST, output),
    bundle: true,
    packages: 'external',
    platform: 'node',
    target: 'node20.15',
    sourcemap: true,
    // The worker has a thread of its own, so it can share nothing, and it needs little of the core.
    plugins: output === WORKER ? [keepClassNames] : [keepClassNames, useSharedFiles(output)],
    ...input,
  });
}

/** A shared file exports, for each of its modules, a function that loads it. */
function bundleShared(output) {
  const loaders = MODULES.filter((name) => SHARED[output].test(name)).map(
    (name) => `'${name}': () => require('./${name}'),\n`,
  );
  return bundle(output, { stdin: { contents: `module.exports = {\n${loaders.join('')}};`, resolveDir: UNBUNDLED } });
}

function bundleEntryPoint(name) {
  return bundle(name, { entryPoints: [path.join(UNBUNDLED, name)] });
}

/** The data browser's files become one module, which users' bundlers take along. */
function gatherAssets() {
  const folder = path.join(SOURCE, 'server/browser/assets');
  const assets = fs.readdirSync(folder).map((name) => [name, fs.readFileSync(path.join(folder, name), 'utf8')]);
  fs.writeFileSync(path.join(UNBUNDLED, 'server/browser/assets.json'), JSON.stringify(assets));
}

/**
 * V8 compiles a function in parentheses at once. Any other it skims first and parses again when it is called, which is
 * wasted on the core's modules, since nearly all of them run. No line moves, so the source map still fits.
 */
function compileModulesAtOnce(file) {
  const wrapper = /(?<name>__commonJS\(\{\n {2}"[^"]+")(?<method>\([^]*?\n {2}\})(?=\n\}\);)/g;
  fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace(wrapper, '$<name>: (function$<method>)'));
}

async function main() {
  gatherAssets();
  await Promise.all([...Object.keys(SHARED).map(bundleShared), ...[...ENTRY_POINTS, BIN].map(bundleEntryPoint)]);
  compileModulesAtOnce(path.join(DIST, 'core.js'));
  fs.chmodSync(path.join(DIST, BIN), 0o755);
}

void main();

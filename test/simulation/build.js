// Loads a private copy of dist/ whose random names belong to the simulated process, so that a seed repeats a run
// exactly. Every call that syncs is given a switch.
const crypto = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');

const DIST = path.join(__dirname, '../../dist');
const HELPER = /\(0, (\w+\.(syncFolder|syncParents|folderSynced|fileSynced))\)(?=\()/;
const METHOD = /([\w.#]+)\.(sync|syncInBackground)(?=\(\))/;
const PRIVATE = /(this\.(#syncFile))(?=\()/;
const SYNC = new RegExp([HELPER, METHOD, PRIVATE].map(({ source }) => source).join('|'), 'g');
const FUNCTION = /^(?:(?:async )?function\*? | {4}(?:static |async )*\*?)(?!if|for|while|switch|catch)(#?\w+)\(.*\{$/;
const NO_WAIT = { now: () => undefined, later: async () => undefined };

const build = {
  /** The simulated process that is running. */
  process: undefined,
  /** The name of every place in storage/ that syncs, and the one that is switched off. */
  syncs: [],
  omitted: undefined,
};

const switches = {
  call: (site, sync) => (site === build.omitted ? () => NO_WAIT : sync),
  method: (site, owner, name) => (site === build.omitted ? NO_WAIT.later : () => owner[name]()),
};

function withSwitches(code, file) {
  let within;
  const lines = code.split('\n').map((line) => {
    within = FUNCTION.exec(line)?.[1] ?? within;
    return line.replace(SYNC, (_all, helper, helperName, owner, method, member, memberName) => {
      const name = `${file} ${within}: ${helperName ?? method ?? memberName}`;
      const earlier = build.syncs.filter((site) => site.replace(/ \d+$/, '') === name).length;
      const site = earlier === 0 ? name : `${name} ${earlier + 1}`;
      build.syncs.push(site);
      if (helper) return `switches.call('${site}', ${helper})`;
      if (member) return `switches.call('${site}', ${member}).bind(this)`;
      return `switches.method('${site}', ${owner}, '${method}')`;
    });
  });
  return lines.join('\n');
}

/** Only the lengths of waits are left to `Math.random`. */
const SteadyMath = Object.assign(Object.create(Math), { random: () => 0.5 });

const STAND_INS = {
  'node:crypto': {
    ...crypto,
    randomBytes(size) {
      const bytes = Buffer.allocUnsafe(size);
      for (let i = 0; i < size; i++) bytes[i] = build.process.random.below(256);
      return bytes;
    },
  },
  'node:path': path.posix,
};

/** All of storage/, at any depth, except the platform, which defines the helpers and is replaced by the simulated one. */
function isInstrumented(file) {
  const [layer, folder] = path.relative(DIST, file).split(path.sep);
  return layer === 'storage' && folder !== 'platform';
}

const modules = new Map();

function load(name) {
  const file = fs.existsSync(`${name}.js`) ? `${name}.js` : path.join(name, 'index.js');
  if (modules.has(file)) return modules.get(file);
  const exports = {};
  modules.set(file, exports);
  let code = fs.readFileSync(file, 'utf8');
  const folder = path.dirname(file);
  if (isInstrumented(file)) code = withSwitches(code, path.basename(file, '.js'));
  const find = (id) => (id.startsWith('.') ? load(path.join(folder, id)) : (STAND_INS[id] ?? require(id)));
  // Passing the commonest globals in also spares each use of them the slow look-up of Jest's sandbox.
  const scope = {
    exports,
    require: find,
    switches,
    Buffer,
    Object,
    Array,
    Math: SteadyMath,
    JSON,
    Number,
  };
  new Function(...Object.keys(scope), code)(...Object.values(scope));
  return exports;
}

build.openOn = load(path.join(DIST, 'store/open')).openOn;
build.maintenance = load(path.join(DIST, 'store/maintenance/maintenance'));
build.task = load(path.join(DIST, 'storage/platform/task'));

module.exports = { build };

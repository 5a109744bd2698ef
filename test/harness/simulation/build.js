// Loads a private copy of unbundled/ whose random names belong to the simulated process, so that a seed repeats a
// run exactly. Every call that syncs is given a switch.
const crypto = require('node:crypto');
const path = require('node:path');
const { createLoader } = require('./loader');

const UNBUNDLED = path.join(__dirname, '../../../unbundled');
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
  const [layer, folder] = path.relative(UNBUNDLED, file).split(path.sep);
  return layer === 'storage' && folder !== 'platform';
}

const load = createLoader({
  standIns: STAND_INS,
  globals: { switches },
  edit: (code, file) => (isInstrumented(file) ? withSwitches(code, path.basename(file, '.js')) : code),
});

build.openOn = load(path.join(UNBUNDLED, 'store/open')).openOn;
build.maintenance = load(path.join(UNBUNDLED, 'store/maintenance/maintenance'));
build.task = load(path.join(UNBUNDLED, 'storage/platform/task'));

module.exports = { build, STAND_INS };

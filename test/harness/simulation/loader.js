const fs = require('node:fs');
const path = require('node:path');

/** Only the lengths of waits are left to `Math.random`. */
const SteadyMath = Object.assign(Object.create(Math), { random: () => 0.5 });

/** A release has packages of its own. */
const requireFrom = (file, id) =>
  require(id.startsWith('node:') ? id : require.resolve(id, { paths: [path.dirname(file)] }));

/**
 * Returns a `require` that loads private copies of built modules. `standIns` replace packages and built-in modules,
 * `globals` replace or add global names, and `edit(code, file)` may change the code.
 */
function createLoader({ standIns, globals, edit = (code) => code }) {
  const modules = new Map();
  return function load(name) {
    const file = fs.existsSync(`${name}.js`) ? `${name}.js` : path.join(name, 'index.js');
    if (modules.has(file)) return modules.get(file);
    const exports = {};
    modules.set(file, exports);
    const find = (id) =>
      id.startsWith('.') ? load(path.join(path.dirname(file), id)) : (standIns[id] ?? requireFrom(file, id));
    // Passing the commonest globals in also spares each use of them the slow look-up of Jest's sandbox.
    const scope = { exports, require: find, Buffer, Object, Array, Math: SteadyMath, JSON, Number, ...globals };
    new Function(...Object.keys(scope), edit(fs.readFileSync(file, 'utf8'), file))(...Object.values(scope));
    return exports;
  };
}

module.exports = { createLoader };

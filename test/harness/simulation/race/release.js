// Release 0.1.0 on the simulated platform. It reached for clocks, timers and signals itself, so those get stand-ins.
const path = require('node:path');
const { build, STAND_INS } = require('../build');
const { createLoader } = require('../loader');

const LEASE_MS = 1000;

function setTimeout(action, ms) {
  const timer = { cancel: build.process.after(ms, action), unref: () => timer };
  return timer;
}

const never = () => undefined;
const standIns = {
  ...STAND_INS,
  'node:timers': {
    setTimeout,
    setImmediate: (action) => setTimeout(action, 0),
    clearTimeout: (timer) => timer?.cancel(),
    // Its one interval only keeps the process alive.
    setInterval: never,
    clearInterval: never,
  },
  'node:timers/promises': { setTimeout: (ms) => new Promise((resolve) => setTimeout(resolve, ms)) },
  'proper-lockfile': {},
  'signal-exit': (action) => build.process.platform.host.onExit(() => action(0, null)),
};

class SimulatedDate extends Date {
  static now() {
    return build.process.platform.host.nowMs();
  }
}

function olderPlatform({ fs, host }) {
  const open = (name, mode) => {
    const file = fs.open(name, mode);
    return { ...file, size: () => file.stat().size };
  };
  const lease = (name) => {
    fs.makeFolder(name);
    const beat = () =>
      host.after(LEASE_MS, () => {
        cancel = beat();
        return fs.stat(name) && fs.touch(name);
      });
    let cancel = beat();
    return () => cancel();
  };
  return { fs: { ...fs, open, lease }, host };
}

/** Returns how a simulated process opens a store with the release that is built in `folder`. */
function loadRelease(folder) {
  const load = createLoader({ standIns, globals: { Date: SimulatedDate } });
  const { openOn } = load(path.join(folder, 'dist/store/open'));
  const { runSync } = load(path.join(folder, 'dist/storage/platform/task'));
  return (process, dir, options) => runSync(openOn(olderPlatform(process.platform), dir, options, true));
}

module.exports = { loadRelease };

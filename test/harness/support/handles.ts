import { nodePlatform } from '../../../src/storage/platform/node-platform';
import { runSync } from '../../../src/storage/platform/task';
import { openOn } from '../../../src/store/open';
import { recordingLogger, track } from './stores';

const FILE_CALLS = ['read', 'stat', 'write', 'truncate', 'sync'];
const FOLDER_CALLS = ['stat', 'list', 'rename', 'remove', 'touch', 'claim', 'removeFolder'];

/**
 * A handle on the real file system that a test can stop ahead of any call, by setting `before(call, ...args)`.
 * Its sleeps push its clock on, and with `robs` it takes every other member for gone, without proof.
 */
export function handle(dir, options = {}, { robs = false, stat = nodePlatform.fs.stat } = {}) {
  const state = { before: undefined, skippedMs: 0, logger: recordingLogger() };
  const stoppable = (target, calls, prefix = '') => {
    const stop = (call) => [
      call,
      (...args) => {
        state.before?.(prefix + call, ...args);
        return target[call](...args);
      },
    ];
    return Object.fromEntries(calls.map(stop));
  };
  const open = (name, mode) => {
    state.before?.('open', name, mode);
    const file = nodePlatform.fs.open(name, mode);
    // Calls on the lock's own small files have names of their own, such as "lock write".
    const isLockFile = name.includes('daybookdb.lock') && !name.includes('.tmp');
    const calls = stoppable(file, FILE_CALLS, isLockFile ? 'lock ' : '');
    // Handles in one thread share the buffer that a line is sealed in, and another may write while this one stands.
    const write = (bytes, ...rest) => calls.write(Buffer.from(bytes), ...rest);
    return { ...calls, write, syncInBackground: () => file.syncInBackground(), close: () => file.close() };
  };
  const host = {
    ...nodePlatform.host,
    monotonicMs: () => nodePlatform.host.monotonicMs() + state.skippedMs,
    sleep: (ms) => {
      state.skippedMs += ms;
    },
    fateOf: robs ? () => 'rebooted' : nodePlatform.host.fateOf,
  };
  const fs = { ...nodePlatform.fs, ...stoppable({ ...nodePlatform.fs, stat }, FOLDER_CALLS), open };
  const mode = options.readOnly ? {} : { shared: true, compaction: false };
  const db = track(runSync(openOn({ fs, host }, dir, { logger: state.logger, ...mode, ...options }, true)));
  return Object.assign(state, { db, notes: db.collection('notes') });
}

/** Runs `action` once, ahead of the first call that `matches`. */
export function stopAt(stopped, matches, action) {
  stopped.before = (...call) => {
    if (!matches(...call)) return;
    stopped.before = undefined;
    action();
  };
}

/** The ids that a handle's watcher hears of, in order. */
export function heardBy({ notes }) {
  const heard = [];
  notes.watch(({ type, id }) => heard.push(`${type} ${id}`));
  return heard;
}

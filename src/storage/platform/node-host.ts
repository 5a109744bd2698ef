import fs from 'node:fs';
import { hostname } from 'node:os';
import { performance } from 'node:perf_hooks';
import timers from 'node:timers';
import { threadId } from 'node:worker_threads';
import { MAX_TIMER_MS } from '../../arguments/checks';
import { bestEffort, codeOf } from '../../errors';
import { onExit } from './exit-hook';
import type { Host, Identity } from './platform';

// Taken now, so that fake timers in the application's tests do not reach the store.
const { setTimeout, clearTimeout, setImmediate } = timers;
const neverSet = new Int32Array(new SharedArrayBuffer(4));
let self: Identity | undefined;

export const nodeHost: Host = {
  identity: () => {
    self ??= identify();
    return self;
  },
  fateOf,
  // Looked up at each call: a test that sets the date expects documents to expire.
  nowMs: () => Date.now(),
  monotonicMs: () => performance.now(),
  after(ms, action, keepsProcessAlive = false) {
    const timer = setTimeout(action, Math.min(ms, MAX_TIMER_MS));
    if (!keepsProcessAlive) timer.unref();
    return () => clearTimeout(timer);
  },
  soon: (action) => {
    setImmediate(action);
  },
  onExit,
  // Node sets this before the first exit listener, which no listener of ours could be sure to precede.
  isExiting: () => (process as { _exiting?: boolean })._exiting === true,
  sleep: (ms) => {
    Atomics.wait(neverSet, 0, 0, ms);
  },
};

function identify(): Identity {
  const identity: Identity = { host: hostname(), pid: process.pid, thread: threadId, origin: performance.timeOrigin };
  identity.boot = bestEffort(() => fs.readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim());
  const [pid, , task] = bestEffort(() => fs.readlinkSync('/proc/thread-self'))?.split('/') ?? [];
  // A /proc that was mounted for another pid namespace describes other processes.
  if (Number(pid) !== process.pid) return identity;
  const namespaces = ['pid', 'time'].map((kind) => bestEffort(() => fs.readlinkSync(`/proc/self/ns/${kind}`)));
  if (namespaces[0] === undefined) return identity;
  const started = readTask(process.pid, Number(task))?.started;
  return { ...identity, namespace: namespaces.join(' '), task: Number(task), started };
}

function fateOf(other: Identity): ReturnType<Host['fateOf']> {
  const me = nodeHost.identity();
  const isHere = other.host === me.host;
  const hasMyNumbers = isHere && other.pid === me.pid && other.thread === me.thread;
  if (hasMyNumbers && other.origin === me.origin) return 'alive';
  if (other.boot && me.boot && other.boot !== me.boot) return isHere ? 'rebooted' : 'unknown';
  if (!me.boot || !other.boot || !me.started || !other.started || !other.task) {
    // Without a start time, a pid in use may be another process's. Only its absence proves anything.
    const isAbsent = isHere && (signal(other.pid) === 'ESRCH' || (hasMyNumbers && other.origin !== undefined));
    if (!isAbsent) return 'unknown';
    return process.platform === 'linux' || other.boot ? 'absent' : 'dead';
  }
  if (other.namespace !== me.namespace) return 'unknown';
  if (signal(other.pid) === 'ESRCH') return 'dead';
  const task = readTask(other.pid, other.task);
  if (task) return task.started === other.started && !task.ended ? 'alive' : 'dead';
  // The thread is gone, unless /proc hides the process or could not be read.
  return bestEffort(() => fs.readdirSync(`/proc/${other.pid}/task`))?.includes(String(other.task)) === false
    ? 'dead'
    : 'unknown';
}

function readTask(pid: number, task: number): { started: string; ended: boolean } | undefined {
  const stat = bestEffort(() => fs.readFileSync(`/proc/${pid}/task/${task}/stat`, 'utf8'));
  if (!stat) return undefined;
  // The command's name comes first, in parentheses, and may itself hold spaces and parentheses.
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  return { started: fields[19], ended: fields[0] === 'Z' || fields[0] === 'X' };
}

/** Signal 0 only asks whether the process exists. Returns the error's code, if any. */
function signal(pid: number): string | undefined {
  try {
    process.kill(pid, 0);
    return undefined;
  } catch (error) {
    return codeOf(error);
  }
}

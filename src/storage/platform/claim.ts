// The exclusive claim of a folder, made by proper-lockfile, without the two things that it would do to the host
// program: hooking signals as it loads, and starting a heartbeat on the global timers.
// Loading it has side effects, so that waits for the first claim.
import fs from 'node:fs';
import timers from 'node:timers';
import { bestEffort, ignoring } from '../../errors';

type ProperLockfile = typeof import('proper-lockfile');

const OWN_TIMERS = { setTimeout: timers.setTimeout, clearTimeout: timers.clearTimeout };
let lockfile: ProperLockfile | undefined;

export function claim(path: string, fill: () => void): boolean {
  lockfile ??= load();
  const { lockSync } = lockfile;
  const { mkdirSync, rmdirSync, statSync, utimesSync } = fs;
  // Its own takeover of an old lock can have two winners, so no claim is ever stale to it.
  const options = { lockfilePath: path, realpath: false, stale: Infinity, update: 1000 };
  const calls = { mkdirSync, rmdirSync, statSync, utimesSync };
  const release = replacing(globalThis, OWN_TIMERS, () =>
    ignoring(['ELOCKED'], () => lockSync(path, { ...options, fs: calls })),
  );
  if (!release) return false;
  try {
    fill();
    return true;
  } finally {
    // This stops the heartbeat. It cannot remove a folder that was filled.
    replacing(globalThis, OWN_TIMERS, () => bestEffort(release));
  }
}

/**
 * proper-lockfile registers with signal-exit, which does nothing while `process` lacks a method that it needs. Taking
 * the hooks off afterwards would not do, since that also undoes Node's own settings for signals such as SIGXFSZ.
 */
function load(): ProperLockfile {
  // Loaded beforehand, so that it stays usable for other packages.
  require('signal-exit');
  const cache = require.cache ?? {};
  const cached = new Set(Object.keys(cache));
  const loaded = replacing(process, { listeners: undefined }, () => require('proper-lockfile') as ProperLockfile);
  // An application that uses it too gets a copy of its own, hooks included.
  for (const file of Object.keys(cache)) if (!cached.has(file)) Reflect.deleteProperty(cache, file);
  return loaded;
}

/** Runs synchronous code with some properties of an object replaced. */
function replacing<T>(target: object, values: Record<string, unknown>, action: () => T): T {
  const originals = Object.keys(values).map((name) => [name, Object.getOwnPropertyDescriptor(target, name)] as const);
  for (const [name] of originals) Reflect.defineProperty(target, name, { value: values[name], configurable: true });
  try {
    return action();
  } finally {
    for (const [name, original] of originals) {
      if (original) Reflect.defineProperty(target, name, original);
      else Reflect.deleteProperty(target, name);
    }
  }
}

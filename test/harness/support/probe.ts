import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { nodePlatform } from '../../../src/storage/platform/node-platform';
import { runSync } from '../../../src/storage/platform/task';
import { openOn } from '../../../src/store/open';
import { openStore, recordingLogger, tempDir, track } from './stores';

/**
 * The real file system, with a list of the calls made on files and a monotonic clock that only a test moves.
 * `before[call]` runs ahead of a call, and may throw or, for a background sync, delay it.
 */
export function probe() {
  const state = { calls: [], before: {}, openFiles: new Set(), mostOpenFiles: 0, skippedMs: 0 };
  const note = (call, ...args) => {
    state.calls.push(call);
    return state.before[call]?.(...args);
  };
  const open = (name, mode) => {
    const file = nodePlatform.fs.open(name, mode);
    // The lock's own small files are not what these tests count or fail. Temp files are.
    if (name.includes('daybookdb.lock') && !name.includes('.tmp')) return file;
    state.mostOpenFiles = Math.max(state.mostOpenFiles, state.openFiles.add(file).size);
    return {
      read: (...args) => file.read(...args),
      stat: () => file.stat(),
      write: (...args) => {
        note('write', file, ...args);
        return file.write(...args);
      },
      truncate: (size) => {
        note('truncate');
        return file.truncate(size);
      },
      sync: () => {
        note('sync');
        return file.sync();
      },
      syncInBackground: async () => {
        await Promise.all([note('syncInBackground'), file.syncInBackground()]);
      },
      close: () => {
        state.openFiles.delete(file);
        return file.close();
      },
    };
  };
  const rename = (from, to) => {
    note('rename', from, to);
    return nodePlatform.fs.rename(from, to);
  };
  const platform = {
    fs: { ...nodePlatform.fs, open, rename },
    host: { ...nodePlatform.host, monotonicMs: () => state.skippedMs },
  };
  return Object.assign(state, {
    count: (call) => state.calls.filter((made) => made === call).length,
    open(dir = tempDir(), options = {}) {
      const db = track(runSync(openOn(platform, dir, { logger: recordingLogger(), ...options }, true)));
      state.calls.length = 0;
      return db;
    },
  });
}

export function failWith(code) {
  return () => {
    throw Object.assign(new Error(`${code}: injected`), { code });
  };
}

/** Makes every snapshot fail, by way of its first block. */
export function failSnapshots(disk) {
  disk.before.write = (_file, bytes) => bytes.includes('"block":') && failWith('ENOSPC')();
}

/** Waits for background work. The test's own time limit ends a wait in vain. */
export async function until(condition) {
  while (!condition()) await sleep(2);
}

export function dataFiles(dir) {
  const names = fs.readdirSync(dir).filter((name) => name.endsWith('.jsonl'));
  return names.sort();
}

export function linesOf(file) {
  return fs.readFileSync(file, 'utf8').split('\n').slice(0, -1);
}

/** A closed store whose `notes` have the ids 1 to `count`, each from a commit of its own. */
export async function closedStore(count, options = {}) {
  const dir = tempDir();
  const db = await openStore(dir, options);
  for (let id = 1; id <= count; id++) db.collection('notes').insert({ _id: id, text: `note ${id}` });
  await db.close();
  return { dir, journal: path.join(dir, 'journal-1.jsonl') };
}

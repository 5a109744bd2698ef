// Deletes what a store no longer needs: files that a snapshot has replaced, and the temp files of processes that died.
import { bestEffort, codeOf } from '../../errors';
import { withIoErrors } from '../errors';
import type { Folder } from '../folder';
import type { MemoryState } from '../format/operation';
import { Lock } from '../lock/lock';
import { folderSynced, removed } from '../platform/files';
import { runSync, type Task } from '../platform/task';
import { replay } from '../read/replay';
import { needlessFiles } from './kept-history';
import type { OpenStore } from './open-store';

/** Removes the files that neither the present nor kept history needs. `generation` is that of the caller's journal. */
export function* removeOldFiles(
  folder: Folder,
  keepHistoryMs: number,
  generation: number,
  remove: (path: string) => Task<void>,
): Task<void> {
  const listing = folder.list();
  const old = needlessFiles(folder, listing, keepHistoryMs, generation);
  if (listing.incoming || old.length === 0) return;
  // The snapshot's name must be on the disk before anything that it replaces goes.
  yield folderSynced(folder.fs, folder.path);
  // Oldest first, so that what is left is always an unbroken run.
  for (const { path } of old) yield* remove(path);
}

/**
 * Removes dead members' temp files. With `alsoUnproven`, also those of members that may be dead: one that is alive
 * after all finds its file gone, and only its compaction fails. Returns how many there were.
 */
export function removeOrphanedTemps({ files, others, member }: Lock, alsoUnproven: boolean): number {
  let count = 0;
  for (const token of bestEffort(() => files.tokens()) ?? []) {
    bestEffort(() => {
      const work = files.list(`${token}.work`).map((name) => files.at(`${token}.work`, name));
      // Files that are being deleted lie outside the temp folder, as do all those of release 0.1.0.
      const loose = files.list().filter((name) => name.startsWith(token) && name.endsWith('.tmp'));
      const temps = [...work, ...loose.map((name) => files.at(name))];
      if (token === member.token || temps.length === 0) return;
      const { liveness } = others.get(token);
      if (liveness === 'alive' || (liveness !== 'dead' && !alsoUnproven)) return;
      // A folder of files must not be half removed under a live member, which would then put it in place.
      for (const path of temps) {
        if (liveness !== 'dead' && files.fs.stat(path)?.isDirectory()) continue;
        files.fs.remove(path);
        count++;
      }
    });
  }
  return count;
}

/** For a full disk, where not even the lock can be taken. Returns whether it deleted anything, and never throws. */
function freeSpace(folder: Folder, lock: Lock, keepHistoryMs: number, generation: number): boolean {
  let count = removeOrphanedTemps(lock, true);
  const remove = function* (path: string): Task<void> {
    yield removed(folder.fs, path);
    count++;
  };
  bestEffort(() => runSync(removeOldFiles(folder, keepHistoryMs, generation, remove)));
  return count > 0;
}

/** Frees what an open store can spare. Returns whether a write that met a full disk is worth trying again. */
export function makeRoom({ folder, lock, journal, memory, status }: OpenStore): boolean {
  return !status.failure && freeSpace(folder, lock, memory.state.keepHistoryMs, journal.header.generation);
}

/**
 * Runs a task on a store that is not open. If the disk is full, it frees what it can and runs it once more. History
 * goes only once the store has been read and found sound, since a repair could need it.
 */
export function* withRoom<T>(
  folder: Folder,
  doing: string,
  store: { blank: () => MemoryState; keepHistoryMs?: number },
  task: () => Task<T>,
): Task<T> {
  try {
    return yield* withIoErrors(doing, folder.path, task());
  } catch (error) {
    const lock = codeOf(error) === 'DISK_FULL' ? bestEffort(() => new Lock(folder)) : undefined;
    if (!lock) throw error;
    const sound = bestEffort(() => runSync(replay(folder, store.blank, 'read')));
    sound?.chain.close();
    const generation = sound?.chain.journal.records.header.generation ?? 0;
    const keepHistoryMs = store.keepHistoryMs ?? sound?.state.keepHistoryMs ?? Infinity;
    if (!freeSpace(folder, lock, keepHistoryMs, generation)) throw error;
  }
  return yield* withIoErrors(doing, folder.path, task());
}

// Puts a whole set of files in place at once, for backup, restore, rekey and repair.
import { randomBytes } from 'node:crypto';
import { basename, dirname, join } from 'node:path';
import { bestEffort, codeOf, DaybookError, ignoring } from '../../errors';
import { quotePath } from '../errors';
import { Folder } from '../folder';
import { Lock } from '../lock/lock';
import { LOCK_FOLDER } from '../lock/lock-folder';
import type { Access, FileSystem } from '../platform/file-system';
import { folderSynced, makeFolders, rename, syncFolder, syncParents } from '../platform/files';
import type { Host } from '../platform/platform';
import { unlessDenied } from '../platform/sandbox';
import { RunningTask, type Task } from '../platform/task';

/** Writes and syncs a whole store's files into an empty folder, with generations from `first` on. */
export type Fill = (staging: Folder, first: number) => Task<void>;

/** Runs a task that installs files. If the process exits first, the half-written files go, which may be plain text. */
export function runInstall<T>(host: Host, task: Task<T>): Promise<T> {
  const running = new RunningTask(host, task, true);
  return running.result.finally(host.onExit(() => running.abort(new Error('the process is exiting'))));
}

/** Makes a store where there is none, whole or not at all. Throws `INVALID_ARGUMENT` unless the place is absent or empty. */
export function* installNew(target: Folder, fill: Fill): Task<void> {
  if (!target.fs.stat(target.path)) return yield* installAbsent(target, fill);
  refuseOccupied(target);
  // The folder may be a mount point or a link, which cannot be renamed over.
  yield* holdingLock(target, 0, function* (lock) {
    refuseOccupied(target);
    yield* installOver(target, lock, fill, false);
  });
}

export function refuseOccupied({ fs, path }: Folder): void {
  const stats = fs.stat(path);
  if (!stats || (stats.isDirectory() && fs.list(path).every((name) => name === LOCK_FOLDER || name === 'lost+found')))
    return;
  throw new DaybookError(
    'INVALID_ARGUMENT',
    `${quotePath(path)} is not an empty folder. Nothing is overwritten: name a new one.`,
    { file: path },
  );
}

/** Runs `work` as the only user of a folder. */
export function* holdingLock<T>(folder: Folder, timeoutMs: number, work: (lock: Lock) => Task<T>): Task<T> {
  const lock = new Lock(folder);
  try {
    yield* lock.acquire({ timeoutMs, blocking: false });
    finishInstall(folder, lock);
    return yield* work(lock);
  } finally {
    lock.close();
  }
}

/** `owner` gets the new folder, and any that are made above it. */
export function* installAbsent(target: Folder, fill: Fill, owner?: Access): Task<void> {
  const { fs, platform, path } = target;
  const staging = target.at(`${path}.${randomBytes(6).toString('hex')}.tmp`);
  try {
    const missing = missingFolders(fs, staging.path);
    makeFolders(fs, staging.path);
    if (owner) for (const made of missing) fs.setAccess(made, { uid: owner.uid, gid: owner.gid, mode: 0o700 });
    yield* fill(staging, 1);
    yield folderSynced(fs, staging.path);
    rename(platform, staging.path, path);
    yield folderSynced(fs, dirname(path));
    syncParents(fs, dirname(path));
  } finally {
    bestEffort(() => fs.remove(staging.path));
  }
}

/** The path and the folders above it, as far as they are absent. */
export function missingFolders(fs: FileSystem, path: string): string[] {
  const isThere = dirname(path) === path || (unlessDenied(() => Boolean(fs.stat(path))) ?? true);
  return isThere ? [] : [path, ...missingFolders(fs, dirname(path))];
}

/**
 * Puts new files in place of all that a folder has. One rename decides: from then on every reader sees the new files,
 * and whoever holds the lock next finishes the move. Returns where the old files went, if they were to be kept.
 */
export function* installOver(
  target: Folder,
  lock: Lock,
  fill: Fill,
  keepOld: boolean,
  lowestGeneration = 1,
): Task<string | undefined> {
  const { fs } = target;
  const { journals, snapshots, cuts } = target.list();
  const old = [...journals, ...snapshots, ...cuts];
  let first = old.reduce((highest, { generation }) => Math.max(highest, generation + 1), lowestGeneration);
  while (fs.stat(target.replacedPath(first))) first++;
  const keep = keepOld && old.length > 0;
  const staging = target.at(lock.member.tempPath(), journals.at(-1)?.path);
  try {
    lock.files.makeFolder(staging.path);
    yield* fill(staging, first);
    yield folderSynced(fs, staging.path);
    syncParents(fs, target.path);
    lock.move(staging.path, target.incomingPath(first, keep));
  } finally {
    bestEffort(() => fs.remove(staging.path));
  }
  finishInstall(target, lock);
  lock.recovered();
  return keep ? target.replacedPath(first) : undefined;
}

/** Completes an install that was decided but cut short. Safe to repeat at any step. */
export function finishInstall(folder: Folder, lock: Lock): void {
  const { fs, platform, path } = folder;
  const { incoming } = folder.list();
  if (!incoming) return;
  const replaced = folder.replacedPath(incoming.first);
  // An earlier attempt may have moved files aside. Sync their new folder first, or a power cut could lose both names.
  if (incoming.keepOld && fs.stat(replaced)) syncFolder(fs, replaced);
  // The deciding rename must be on the disk before anything goes.
  syncFolder(fs, path);
  if (incoming.keepOld) {
    lock.files.makeFolder(replaced);
    syncFolder(fs, path);
  }
  for (const file of incoming.superseded) {
    try {
      if (incoming.keepOld) rename(platform, file, join(replaced, basename(file)));
      else fs.remove(file);
    } catch (error) {
      // It may have been deleted from outside. On Windows it is then still listed, until it is closed.
      if (!['EPERM', 'ENOENT'].includes(codeOf(error) ?? '') || ignoring(['EPERM'], () => fs.stat(file))) throw error;
    }
  }
  if (incoming.keepOld) syncFolder(fs, replaced);
  for (const name of fs.list(incoming.path)) rename(platform, join(incoming.path, name), join(path, name));
  syncFolder(fs, path);
  fs.remove(incoming.path);
  syncFolder(fs, path);
}

// Helpers on top of the `FileSystem` interface.
import { dirname } from 'node:path';
import { codeOf, ignoring, quote, isDenied } from '../../errors';
import type { File, FileStats, FileSystem } from './file-system';
import type { Platform } from './platform';
import { unlessDenied, warnOfRefusedSync } from './sandbox';
import type { Wait } from './task';

const RENAME_RETRIES_MS = [5, 10, 25, 60, 150, 250];

/** The result of `action`, or `undefined` when a path that it needs is gone. */
export function unlessMissing<T>(action: () => T): T | undefined {
  return ignoring(['ENOENT'], action);
}

/** What is at the path of an open file. On Windows a deleted one keeps its name until it is closed, and gives EPERM. */
export function statPathOf(fs: FileSystem, { file, path }: { file: File; path: string }): FileStats | undefined {
  try {
    return fs.stat(path);
  } catch (error) {
    if (codeOf(error) === 'EPERM' && file.stat().nlink === 0) return undefined;
    throw error;
  }
}

/** Writes the first `length` bytes. After a short write it carries on, which either finishes or yields the reason. */
export function writeAll(file: File, bytes: Buffer, position: number, length = bytes.length): void {
  for (let done = 0; done < length;) {
    const written = file.write(done === 0 ? bytes : bytes.subarray(done), length - done, position + done);
    if (written === 0) throw Object.assign(new Error('the disk took no more bytes'), { code: 'ENOSPC' });
    done += written;
  }
}

/** The bytes of a file from `start` to its end, a piece at a time. */
export function* readPieces(file: File, start: number): Generator<Buffer> {
  for (let position = start; ;) {
    const piece = Buffer.allocUnsafe(256 * 1024);
    const count = file.read(piece, position);
    if (count === 0) return;
    yield piece.subarray(0, count);
    position += count;
  }
}

/** Copies a file's bytes, from `start` up to `end`. */
export function copyBytes(source: File, start: number, target: File, position: number, end = Infinity): void {
  let written = 0;
  for (const piece of readPieces(source, start)) {
    if (start + written >= end) return;
    writeAll(target, piece, position + written, Math.min(piece.length, end - start - written));
    written += piece.length;
  }
}

export function withFile<T>(file: File, use: (file: File) => T): T {
  try {
    return use(file);
  } finally {
    file.close();
  }
}

/** Renames, and retries briefly while a virus scanner or an indexer has the file open. */
export function rename({ fs, host }: Platform, from: string, to: string): void {
  for (let attempt = 0; ; attempt++) {
    try {
      fs.rename(from, to);
      return;
    } catch (error) {
      const busy = codeOf(error) === 'EPERM' || codeOf(error) === 'EBUSY';
      if (!busy || attempt === RENAME_RETRIES_MS.length) throw error;
      host.sleep(RENAME_RETRIES_MS[attempt]);
    }
  }
}

export function syncFolder(fs: FileSystem, path: string): void {
  try {
    fs.syncFolder(path);
  } catch (error) {
    ignoreUnsupported(error);
  }
}

/** Some file systems cannot sync a folder, and a parent may be closed to reading. Nothing more can be done there. */
function ignoreUnsupported(error: unknown): void {
  if (!['EINVAL', 'ENOTSUP', 'EISDIR', 'EACCES'].includes(codeOf(error) ?? '')) throw error;
}

export function folderSynced(fs: FileSystem, path: string): Wait {
  return { now: () => syncFolder(fs, path), later: () => fs.syncFolderInBackground(path).catch(ignoreUnsupported) };
}

export function fileSynced(file: File): Wait {
  return { now: () => file.sync(), later: () => file.syncInBackground() };
}

export function removed(fs: FileSystem, path: string): Wait {
  return { now: () => fs.remove(path), later: () => fs.removeInBackground(path) };
}

/** Makes one folder. Returns false when it is there already. */
export function ensureFolder(fs: FileSystem, path: string): boolean {
  return (
    ignoring(['EEXIST'], () => {
      fs.makeFolder(path);
      return true;
    }) ?? false
  );
}

/** Makes a folder and its parents. {@link syncParents} makes them last. */
export function makeFolders(fs: FileSystem, path: string): void {
  if (dirname(path) === path || fs.stat(path)) return;
  const parentIsHidden = isHidden(fs, dirname(path));
  if (!parentIsHidden) makeFolders(fs, dirname(path));
  if (!ensureFolder(fs, path) || !parentIsHidden) return;
  warnOfRefusedSync(
    `The new folder ${quote(path, Infinity)} may not survive a power cut in the next moments, because the sandbox ` +
      'forbids syncing its parent. Allow reading the parent, or make the folder beforehand.',
  );
}

/** Whether a sandbox forbids looking at a path. */
function isHidden(fs: FileSystem, path: string): boolean {
  try {
    fs.stat(path);
    return false;
  } catch (error) {
    if (isDenied(error)) return true;
    throw error;
  }
}

/** Makes the path to a folder survive a power cut, whichever process made its parts. */
export function syncParents(fs: FileSystem, path: string): void {
  const device = fs.stat(path)?.dev;
  for (let child = path; dirname(child) !== child; child = dirname(child)) {
    // A sandbox may hide the upper folders. If this process made an entry in one, makeFolders has warned.
    if (unlessDenied(() => fs.stat(dirname(child)))?.dev !== device) return;
    syncFolder(fs, dirname(child));
  }
}

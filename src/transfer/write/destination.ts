import { type BigIntStats, fsync, statSync, writeFile as writeToDescriptor } from 'node:fs';
import fs from 'node:fs/promises';
import path from 'node:path';
import { promisify } from 'node:util';
import { isDenied } from '../../errors';
import { pause } from '../../addon/pause';
import { DaybookError, newId } from '../../index';
import { emitWarning } from '../../warnings';

const CHUNK_LENGTH = 64 * 1024;
/** Node's permission model forbids fsync. There each write waits for the disk instead, except on Windows. */
const WRITE_THROUGH = process.permission ? (fs.constants.O_DSYNC ?? 0) : 0;

/** A Node.js writable stream, or anything else that calls back once it has taken the text. */
export interface TextStream {
  write(text: string, callback: (error?: Error | null) => void): unknown;
}

/** Writes no faster than the stream takes it, and leaves the stream open. */
export async function writeStream(stream: TextStream, pieces: Iterable<string>): Promise<void> {
  for (const chunk of chunks(pieces)) {
    await new Promise<void>((resolve, reject) => stream.write(chunk, (error) => (error ? reject(error) : resolve())));
    // A stream that is always ready would otherwise keep timers, the lock's heartbeat among them, from running.
    await pause();
  }
}

/** Writes a file that must not exist yet. */
export async function writeFile(
  file: string,
  pieces: Iterable<string>,
  { sync = true, mode = 0o666 } = {},
): Promise<void> {
  const { O_WRONLY, O_CREAT, O_EXCL } = fs.constants;
  const handle = await fs.open(file, O_WRONLY | O_CREAT | O_EXCL | (sync ? WRITE_THROUGH : 0), mode);
  try {
    // Under Yarn's Plug'n'Play a handle has no sync and takes no iterable, so only its descriptor is used.
    for (const chunk of chunks(pieces)) await promisify(writeToDescriptor)(handle.fd, chunk);
    if (sync && !WRITE_THROUGH) await promisify(fsync)(handle.fd).catch(warnIfDenied);
  } finally {
    await handle.close();
  }
}

function warnIfDenied(error: unknown): void {
  if (!isDenied(error)) throw error;
  emitWarning('SYNC_FORBIDDEN', 'The sandbox forbids fsync, so a power cut can lose this export.');
}

/** Has `write` make a file or folder under a temporary name, and moves it into place only once it is whole. */
export async function publish(
  destination: string,
  { kind, storePath }: { kind: 'file' | 'folder'; storePath: string | undefined },
  write: (temporary: string, mode: number | undefined) => Promise<void>,
): Promise<void> {
  const refuse = (reason: string): never => {
    throw new DaybookError('INVALID_ARGUMENT', `Cannot export to ${destination}: ${reason}.`, { file: destination });
  };
  try {
    const target = await followLinks(path.resolve(destination));
    if (storePath !== undefined && isWithin(target, storePath)) refuse("it is in the store's own folder");
    const existing = statSync(target, { throwIfNoEntry: false });
    if (existing && kind === 'file' && !existing.isFile()) refuse('it is not a regular file');
    if (existing && kind === 'folder' && (!existing.isDirectory() || (await fs.readdir(target)).length > 0)) {
      refuse('this export is a folder, so the path must be new or an empty folder');
    }
    await fs.mkdir(path.dirname(target), { recursive: true });
    const temporary = path.join(path.dirname(target), `.daybookdb-export-${newId()}.tmp`);
    try {
      // What replaces a private file stays private.
      await write(temporary, existing && existing.mode & 0o777);
      // Windows renames nothing onto a folder.
      if (existing?.isDirectory()) await fs.rmdir(target);
      await fs.rename(temporary, target);
    } finally {
      await fs.rm(temporary, { recursive: true, force: true });
    }
  } catch (cause) {
    const { code, syscall, message } = cause as NodeJS.ErrnoException;
    if (syscall === undefined && !isDenied(cause)) throw cause;
    const kind = code === 'ENOSPC' || code === 'EDQUOT' ? 'DISK_FULL' : 'IO_ERROR';
    throw new DaybookError(kind, `Cannot export to ${destination}: ${message}`, { file: destination }, { cause });
  }
}

async function followLinks(file: string): Promise<string> {
  const real = await fs.realpath(file).catch(ignoreAbsent);
  const parent = path.dirname(file);
  return real ?? (parent === file ? file : path.join(await followLinks(parent), path.basename(file)));
}

/** Compares inodes, since a mount or a case-blind file system gives one folder several names. */
function isWithin(file: string, folder: string): boolean {
  const { dev, ino } = statSync(folder, { bigint: true });
  for (let current = file; ; current = path.dirname(current)) {
    const stats = statIfVisible(current);
    if (stats?.dev === dev && stats.ino === ino) return true;
    if (current === path.dirname(current)) return false;
  }
}

/** A sandbox may hide the upper folders. Node 20.15 ends the process when it refuses an asynchronous stat. */
function statIfVisible(file: string): BigIntStats | undefined {
  try {
    return statSync(file, { bigint: true, throwIfNoEntry: false });
  } catch (error) {
    if (isDenied(error)) return undefined;
    throw error;
  }
}

function ignoreAbsent(error: NodeJS.ErrnoException): undefined {
  if (error.code !== 'ENOENT') throw error;
  return undefined;
}

function* chunks(pieces: Iterable<string>): Generator<string> {
  let pending = '';
  for (const piece of pieces) {
    pending += piece;
    if (pending.length < CHUNK_LENGTH) continue;
    yield pending;
    pending = '';
  }
  if (pending !== '') yield pending;
}

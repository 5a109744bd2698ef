import fs from 'node:fs';
import { promisify } from 'node:util';
import { bestEffort, ignoring, isDenied } from '../../errors';
import { claim } from './claim';
import type { Access, DiskSpace, File, FileStats, FileSystem } from './file-system';
import { unlessDenied, warnOfRefusedSync } from './sandbox';

const fdatasync = promisify(fs.fdatasync);
const fsync = promisify(fs.fsync);
const NOT_PERMITTED = ['EPERM', 'EINVAL', 'ENOTSUP', 'ENOSYS'];
const IS_WINDOWS = process.platform === 'win32';

const { O_CREAT, O_DSYNC, O_EXCL, O_RDONLY, O_RDWR } = fs.constants;
// Node's permission model forbids fsync and fdatasync. There each write waits for the disk instead.
const WRITE_THROUGH = process.permission && !IS_WINDOWS ? O_DSYNC : 0;
const OPEN_FLAGS = {
  read: O_RDONLY,
  write: O_RDWR | WRITE_THROUGH,
  create: O_RDWR | O_CREAT | O_EXCL | WRITE_THROUGH,
};

export const nodeFileSystem: FileSystem = {
  open: (path, mode) => new NodeFile(path, mode),
  stat: (path) => fs.statSync(path, { throwIfNoEntry: false }),
  space(path: string): DiskSpace | undefined {
    const { bsize, blocks, bfree, bavail } = fs.statfsSync(path);
    // Root may also use the blocks that are kept back from others.
    const free = process.geteuid?.() === 0 ? bfree : bavail;
    return blocks > 0 ? { freeBytes: free * bsize, totalBytes: blocks * bsize } : undefined;
  },
  list: (folder) => fs.readdirSync(folder),
  rename: (from, to) => fs.renameSync(from, to),
  remove: (path) => fs.rmSync(path, { recursive: true, force: true }),
  removeInBackground: (path) => fs.promises.rm(path, { recursive: true, force: true }),
  makeFolder: (path) => fs.mkdirSync(path, 0o700),
  removeFolder: (path) => fs.rmdirSync(path),
  syncFolder(path: string): void {
    if (!IS_WINDOWS) withDescriptor(path, O_RDONLY, (folder) => syncNow(fs.fsyncSync, folder));
  },
  async syncFolderInBackground(path: string): Promise<void> {
    if (IS_WINDOWS) return;
    const folder = await fs.promises.open(path, 'r');
    try {
      // Yarn's Plug'n'Play gives handles that have no sync of their own.
      await fsync(folder.fd).catch(warnIfDenied);
    } finally {
      await folder.close();
    }
  },
  setAccess,
  touch: (path) => fs.utimesSync(path, new Date(), new Date()),
  claim,
};

function withDescriptor(path: string, flags: number, use: (descriptor: number) => void): void {
  const descriptor = fs.openSync(path, flags);
  try {
    use(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

function syncNow(sync: (descriptor: number) => void, descriptor: number): void {
  try {
    sync(descriptor);
  } catch (error) {
    warnIfDenied(error);
  }
}

/** Any other failure of a sync is thrown. */
function warnIfDenied(error: unknown): void {
  if (!isDenied(error)) throw error;
  const outcome = WRITE_THROUGH
    ? 'each write waits for the disk instead, and folders are not synced. A power cut soon after a store is made, ' +
      'compacted or restored can lose data'
    : 'nothing is synced, and a power cut can lose data';
  warnOfRefusedSync(
    `Node's permission model forbids fsync, so ${outcome}, even after flush() or with durability: 'full'. ` +
      'Run without the permission model if that matters.',
  );
}

function setAccess(path: string, { mode, uid, gid }: Access): void {
  if (IS_WINDOWS) return;
  // Root may be working in another user's folder, so a link there is never followed.
  withDescriptor(path, O_RDONLY | fs.constants.O_NOFOLLOW, (descriptor) => {
    // Anyone may keep a group that they belong to; only root may give a file away.
    ifPermitted(() => fs.fchownSync(descriptor, -1, gid));
    ifPermitted(() => fs.fchownSync(descriptor, uid, -1));
    ifPermitted(() => fs.fchmodSync(descriptor, mode & 0o7777));
  });
}

function ifPermitted(action: () => void): void {
  unlessDenied(() => ignoring(NOT_PERMITTED, action));
}

class NodeFile implements File {
  #descriptor: number;
  // Linux reports a failed write-back once to each descriptor. With a shared one, a background sync could take the
  // error and leave a sync in the foreground to report success.
  readonly #backgroundDescriptor: number | undefined;
  #backgroundSyncs = 0;

  constructor(path: string, mode: 'read' | 'write' | 'create') {
    this.#descriptor = fs.openSync(path, OPEN_FLAGS[mode], 0o600);
    try {
      if (mode !== 'read') this.#backgroundDescriptor = fs.openSync(path, 'r+');
    } catch (error) {
      this.close();
      throw error;
    }
  }

  read(into: Buffer, position: number): number {
    return fs.readSync(this.#descriptor, into, 0, into.length, position);
  }

  write(bytes: Buffer, length: number, position: number): number {
    return fs.writeSync(this.#descriptor, bytes, 0, length, position);
  }

  stat(): FileStats {
    return fs.fstatSync(this.#descriptor);
  }

  truncate(size: number): void {
    fs.ftruncateSync(this.#descriptor, size);
  }

  sync(): void {
    syncNow(fs.fdatasyncSync, this.#descriptor);
  }

  async syncInBackground(): Promise<void> {
    if (this.#descriptor < 0 || this.#backgroundDescriptor === undefined) throw new Error('not open for writing');
    this.#backgroundSyncs++;
    try {
      await fdatasync(this.#backgroundDescriptor).catch(warnIfDenied);
    } finally {
      this.#backgroundSyncs--;
      this.#closeBackgroundWhenIdle();
    }
  }

  close(): void {
    if (this.#descriptor < 0) return;
    bestEffort(() => fs.closeSync(this.#descriptor));
    // The number may go to another file now, so a late call must fail rather than use it.
    this.#descriptor = -1;
    this.#closeBackgroundWhenIdle();
  }

  #closeBackgroundWhenIdle(): void {
    const descriptor = this.#backgroundDescriptor;
    if (descriptor === undefined || this.#descriptor >= 0 || this.#backgroundSyncs > 0) return;
    bestEffort(() => fs.closeSync(descriptor));
  }
}

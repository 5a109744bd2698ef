import { join } from 'node:path';
import { bestEffort, ignoring } from '../../errors';
import type { Folder } from '../folder';
import type { File, FileStats, FileSystem } from '../platform/file-system';
import { ensureFolder, unlessMissing, withFile } from '../platform/files';

export const LOCK_FOLDER = 'daybookdb.lock';
/** The ending of an asker's mark. Never `.request`, which every release takes for a request to compact. */
export const ASKING = '.asking';

/** The member's token that a name begins with, or ''. */
export const tokenIn = (name: string): string => /^[0-9a-f]{20}/.exec(name)?.[0] ?? '';

/** The folder that holds the lock. Whatever is made in it belongs to the store's owner, even when root makes it. */
export class LockFolder {
  readonly path: string;
  readonly fs: FileSystem;
  readonly store: FileStats;

  constructor({ fs, path }: Folder) {
    const stats = fs.stat(path);
    if (!stats) throw Object.assign(new Error('the folder is gone'), { code: 'ENOENT' });
    this.path = join(path, LOCK_FOLDER);
    this.fs = fs;
    this.store = stats;
  }

  at(...names: string[]): string {
    return join(this.path, ...names);
  }

  list(subfolder = ''): string[] {
    return unlessMissing(() => this.fs.list(this.at(subfolder))) ?? [];
  }

  /** The tokens that begin a name with this ending. */
  tokens(ending = ''): string[] {
    return [...new Set(this.list().flatMap((name) => (name.endsWith(ending) && tokenIn(name)) || []))];
  }

  makeFolder(path: string): void {
    if (ensureFolder(this.fs, path)) this.fs.setAccess(path, this.store);
  }

  create(path: string): File {
    const file = this.fs.open(path, 'create');
    // Should this fail, other users cannot read the file, and so wait or fail. None of them gets past the lock.
    bestEffort(() => this.fs.setAccess(path, { ...this.store, mode: this.store.mode & 0o666 }));
    return file;
  }

  /** Makes an empty file, unless it is there. */
  mark(name: string): void {
    ignoring(['EEXIST'], () => this.create(this.at(name)).close());
  }

  /** The content of a small file; `undefined` when it is absent or is not JSON. */
  readJson<T>(name: string): T | undefined {
    const bytes = Buffer.allocUnsafe(16 * 1024);
    const count = unlessMissing(() => withFile(this.fs.open(this.at(name), 'read'), (file) => file.read(bytes, 0)));
    return bestEffort(() => JSON.parse(bytes.toString('utf8', 0, count ?? 0)) as T);
  }

  /** Removes a member's files. Its record goes first, which tells a member that is still alive to stop. */
  clear(token: string): void {
    const work = `${token}.work`;
    // On Windows a removed file gives EPERM while it is open, and a folder with an open file cannot be renamed.
    ignoring(['EPERM'], () => this.fs.remove(this.at(`${token}.member`)));
    for (const name of this.list(work))
      ignoring(['ENOENT', 'EXDEV'], () => this.fs.rename(this.at(work, name), this.at(`${token}.${name}`)));
    for (const name of this.list())
      if (name.startsWith(token)) ignoring(name === work ? [] : ['EPERM'], () => this.discard(name));
  }

  /** Renames before it removes, so that the owner can never put a half-removed folder of files in place. */
  discard(name: string): void {
    const trash = this.at(`${tokenIn(name)}.trash`);
    if (this.at(name) !== trash && this.fs.stat(this.at(name))?.isDirectory()) {
      this.fs.remove(trash);
      // A folder from a container's image cannot be renamed, but neither has it a live owner.
      ignoring(['ENOENT', 'EXDEV'], () => this.fs.rename(this.at(name), trash));
      this.fs.remove(trash);
    }
    this.fs.remove(this.at(name));
  }
}

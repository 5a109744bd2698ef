import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { bestEffort, codeOf } from '../../errors';
import type { Folder } from '../folder';
import type { FileStats } from '../platform/file-system';
import { ensureFolder, rename, unlessMissing, withFile, writeAll } from '../platform/files';
import { STALE_MS } from '../platform/lease';
import type { Identity } from '../platform/platform';

export const LOCK_FOLDER = 'daybookdb.lock';
export const TOKEN = /^[0-9a-f]{20}/;

/** What a handle tells the others about itself. */
export interface MemberRecord extends Identity {
  /** The device and inode of the store's folder, which a copy does not share. */
  place: string;
  /** The holder says how long to watch its lease, so that every contender waits alike. */
  staleMs: number;
  shared: boolean;
}

/** One handle's entry in the lock folder: its token, its record and its lease. Everything it names starts with the token. */
export class Member {
  readonly token = randomBytes(10).toString('hex');
  readonly root: string;
  readonly record: MemberRecord;
  readonly #folder: Folder;
  readonly #stats: FileStats;
  #endLease: (() => void) | undefined;
  #temps = 0;

  constructor(folder: Folder, shared: boolean) {
    const stats = folder.fs.stat(folder.path);
    if (!stats) throw Object.assign(new Error('the folder is gone'), { code: 'ENOENT' });
    this.#folder = folder;
    this.#stats = stats;
    this.root = join(folder.path, LOCK_FOLDER);
    this.record = { ...folder.host.identity(), place: `${stats.dev}:${stats.ino}`, staleMs: STALE_MS, shared };
  }

  join(): void {
    for (let attempt = 0; ; attempt++) {
      try {
        this.makeFolder(this.root);
        this.writeFile(this.pathOf(this.token, 'json'), JSON.stringify(this.record));
        break;
      } catch (error) {
        // The last member to leave removes the lock folder, and a holder clears half-made entries.
        if (codeOf(error) !== 'ENOENT' || attempt === 50) throw error;
      }
    }
    this.#endLease?.();
    this.#endLease = this.#folder.fs.lease(this.pathOf(this.token, 'lease'));
  }

  /** A sign of life for times when the thread is too busy for the lease's timer. */
  renew(): void {
    bestEffort(() => {
      const touched = unlessMissing(() => (this.#folder.fs.touch(this.pathOf(this.token, 'json')), true));
      if (!touched) this.join();
    });
  }

  leave(): void {
    this.#endLease?.();
    this.#endLease = undefined;
    bestEffort(() => this.clear(this.token));
  }

  /** The tokens of the other members that have a file with this ending. */
  others(ending: string): string[] {
    return (unlessMissing(() => this.#folder.fs.list(this.root)) ?? [])
      .filter((name) => TOKEN.test(name) && name.slice(20) === `.${ending}` && !name.startsWith(this.token))
      .map((name) => name.slice(0, 20));
  }

  /** Removes all that a member left. Its record goes last, since the rest is found through it. */
  clear(token: string, names: string[] = this.#folder.fs.list(this.root)): void {
    const own = names.filter((name) => name.startsWith(token));
    own.sort((a, b) => Number(a.endsWith('.json')) - Number(b.endsWith('.json')));
    for (const name of own) this.#folder.fs.remove(join(this.root, name));
  }

  pathOf(token: string, ending: string): string {
    return join(this.root, `${token}.${ending}`);
  }

  /** A fresh path for work in progress. If this process dies, the next holder removes what is there. */
  tempPath(): string {
    return this.pathOf(this.token, `${++this.#temps}.tmp`);
  }

  /** Makes a folder that whoever may use the store may also clear, even when root made it. */
  makeFolder(path: string): void {
    if (ensureFolder(this.#folder.fs, path)) this.#folder.fs.setAccess(path, this.#stats);
  }

  /** Puts a small file in place, whole, for others to read. */
  writeFile(path: string, text: string): void {
    const { fs, platform } = this.#folder;
    const temp = this.tempPath();
    withFile(fs.open(temp, 'create'), (file) => writeAll(file, Buffer.from(text), 0));
    fs.setAccess(temp, { mode: this.#stats.mode & 0o666, uid: this.#stats.uid, gid: this.#stats.gid });
    rename(platform, temp, path);
  }

  /** Another member's record; `undefined` when it is gone, or did not outlast a power cut. */
  recordOf(token: string): MemberRecord | undefined {
    const record = readJson<MemberRecord>(this.#folder, this.pathOf(token, 'json'));
    const sound = Number.isSafeInteger(record?.pid) && Number(record?.pid) > 0 && Number.isFinite(record?.staleMs);
    return sound ? record : undefined;
  }
}

/** The content of a small file of JSON; `undefined` when it is absent or is not JSON. */
export function readJson<T>({ fs }: Folder, path: string): T | undefined {
  const bytes = Buffer.allocUnsafe(16 * 1024);
  const count = unlessMissing(() => withFile(fs.open(path, 'read'), (file) => file.read(bytes, 0)));
  try {
    return JSON.parse(bytes.toString('utf8', 0, count ?? 0)) as T;
  } catch {
    return undefined;
  }
}

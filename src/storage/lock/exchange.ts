// The files in the lock folder by which one member has another carry out a command.
//
// All begin with the asker's token, and so go when it leaves or is swept away. `.asking` tells the others to look. The
// request is put in place whole, and is then renamed from stage to stage:
//
//   .posted -> .taken -> .accepted     by the owner; the last step comes just before the commit
//   .posted or .taken -> .withdrawn    by the asker
//
// Only one rename of a name succeeds, so a request that was withdrawn is never committed. The owner writes `.reply`
// once the commit is on the disk, and a `.draft` of it before it accepts, in case it dies in between.
import { bestEffort, DaybookError } from '../../errors';
import { ioError } from '../errors';
import type { Folder } from '../folder';
import { rename, unlessMissing, withFile, writeAll } from '../platform/files';
import type { Lock } from './lock';
import { Status } from './member';
import type { OtherMember } from './other-members';

export const MAX_MESSAGE_BYTES = 64 * 1024 * 1024;

const FILE_TYPE = 0o170000;
const REGULAR_FILE = 0o100000;

type Part = 'posted' | 'taken' | 'accepted' | 'withdrawn' | 'draft' | 'reply';

/** The member that has the store to itself and takes commands, or with `orSharer` any sharer that does. */
export function findOwner({ others }: Lock, orSharer: boolean, except: Set<string>): OtherMember | undefined {
  return others.find('.member', ({ token, record }) => {
    if (record?.commands !== 1 || except.has(token)) return false;
    return record.shared ? orSharer : record.status === Status.holding;
  });
}

export class Exchange {
  /** The two members' tokens. The asker's is also the command's id. */
  readonly asker: string;
  readonly owner: string;
  readonly #folder: Folder;
  readonly #lock: Lock;

  constructor(folder: Folder, lock: Lock, asker: string, owner: string) {
    this.#folder = folder;
    this.#lock = lock;
    this.asker = asker;
    this.owner = owner;
  }

  // The asker's steps.

  post(request: Buffer): void {
    if (request.length > MAX_MESSAGE_BYTES) throw tooLarge(request.length, MAX_MESSAGE_BYTES);
    this.#write('posted', request);
  }

  /** True if the request will never be committed. */
  withdraw(): boolean {
    return this.#move('posted', 'withdrawn') || this.#move('taken', 'withdrawn');
  }

  /** Changes while the owner works on the request. */
  lastSign(): string | undefined {
    for (const part of ['taken', 'accepted'] as const) {
      const stats = this.#folder.fs.stat(this.#pathOf(part));
      if (stats) return `${part} ${stats.mtimeMs}`;
    }
    return undefined;
  }

  readDraft(): Buffer | undefined {
    return unlessMissing(() => this.#read('draft', Infinity));
  }

  readReply(): Buffer | undefined {
    return unlessMissing(() => this.#read('reply', Infinity));
  }

  // The owner's steps.

  /** False if no request is waiting for this owner. */
  take(): boolean {
    return this.#move('posted', 'taken');
  }

  readRequest(maxBytes: number): Buffer {
    return this.#read('taken', maxBytes) ?? Buffer.alloc(0);
  }

  sign(): void {
    for (const part of ['taken', 'accepted'] as const) bestEffort(() => this.#folder.fs.touch(this.#pathOf(part)));
  }

  /** Throws unless the command may be committed. */
  accept(draft: Buffer): void {
    try {
      this.#write('draft', draft);
      if (this.#move('taken', 'accepted')) return;
    } catch (error) {
      throw ioError(error, 'accept a command in', this.#folder.path);
    }
    throw new DaybookError('LOCKED', 'The command was withdrawn, and did not run.');
  }

  reply(reply: Buffer): void {
    this.#write('reply', reply);
    // An asker that has left would never remove its files.
    const { files } = this.#lock;
    if (!files.fs.stat(files.at(`${this.asker}.member`))) files.clear(this.asker);
  }

  #pathOf(part: Part): string {
    return this.#lock.files.at(`${this.asker}.${this.owner}.${part}`);
  }

  #move(from: Part, to: Part): boolean {
    const hasMoved = unlessMissing(() => {
      rename(this.#folder.platform, this.#pathOf(from), this.#pathOf(to));
      return true;
    });
    return hasMoved ?? false;
  }

  #write(part: Part, bytes: Buffer): void {
    const { fs, store } = this.#lock.files;
    const temp = this.#lock.member.tempPath();
    try {
      withFile(fs.open(temp, 'create'), (file) => writeAll(file, bytes, 0));
      // It holds documents, so it is open only to those who may write the folder.
      const writers = store.mode & 0o222;
      bestEffort(() => fs.setAccess(temp, { ...store, mode: 0o600 | writers | (writers << 1) }));
      rename(this.#folder.platform, temp, this.#pathOf(part));
    } catch (error) {
      bestEffort(() => fs.remove(temp));
      throw error;
    }
  }

  /** `undefined` unless there is an ordinary file. Opening a pipe would block the process. */
  #read(part: Part, maxBytes: number): Buffer | undefined {
    const { fs } = this.#folder;
    const stats = fs.stat(this.#pathOf(part));
    if (!stats || (stats.mode & FILE_TYPE) !== REGULAR_FILE) return undefined;
    if (stats.size > maxBytes) throw tooLarge(stats.size, maxBytes);
    const bytes = Buffer.allocUnsafe(stats.size);
    const count = withFile(fs.open(this.#pathOf(part), 'read'), (file) => file.read(bytes, 0));
    return bytes.subarray(0, count);
  }
}

function tooLarge(bytes: number, maxBytes: number): DaybookError {
  const problem = `The command has ${bytes} bytes, and the store's owner has room for ${Math.floor(maxBytes)}.`;
  return new DaybookError('LIMIT_EXCEEDED', `${problem} Send it in parts, or stop the owner first.`);
}

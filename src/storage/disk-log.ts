import { bestEffort, codeOf, DaybookError, messageOf } from '../errors';
import type { CommitLog, History, Place, Sharing } from './commit-log';
import type { WriteParts } from './write/compaction';
import type { CompactionPolicy } from './write/backlog';
import { Compactor } from './write/compactor';
import { ioError } from './errors';
import { holdsNoStore, type Folder } from './folder';
import { historyOf, placeOf } from './folder-abilities';
import { Follower } from './read/follower';
import type { Commit } from './format/operation';
import { finishInstall } from './install/install';
import { Journal } from './write/journal';
import { Lock, type LockOptions } from './lock/lock';
import { serveRequests } from './lock/requests';
import { syncParents } from './platform/files';
import type { Task } from './platform/task';
import { replay } from './read/replay';
import type { Memory } from './memory';
import type { CompactResult, Recovery } from './results';
import { LogStatus } from './status';
import { FileGuard } from './write/file-guard';
import { freeSpace, withRoom } from './write/free-space';
import { Syncer } from './write/syncer';
import { takeOver } from './write/takeover';
import { Turns } from './write/turns';

export interface DiskOptions {
  create: boolean;
  shared: boolean;
  durability: 'normal' | 'full';
  syncIntervalMs: number;
  compaction: CompactionPolicy | false;
  lock: LockOptions;
  /** What the caller is about to set it to. */
  keepHistoryMs: number | undefined;
  warn: (message: string) => void;
  /** Keeps warnings back while `action` runs. They wait by themselves during a transaction. */
  holdingWarnings: <T>(action: () => T) => T;
  /** Whether memory holds changes that are not committed. */
  isInTransaction: () => boolean;
  /** Commits the removal of everything that has expired. */
  removeExpired: () => void;
}

/** The commit log of a store that this process writes to. */
export class DiskLog implements CommitLog {
  readonly place: Place;
  readonly isReadOnly = false;
  readonly history: History;
  readonly network = undefined;
  readonly recovery: Recovery | undefined;
  readonly sharing: Sharing | undefined;
  readonly status: LogStatus;
  readonly #parts: WriteParts;
  readonly #options: DiskOptions;
  readonly #syncer: Syncer;
  readonly #compactor: Compactor;
  readonly #forgetExit: () => void;
  readonly #stopServing: (() => void) | undefined;
  readonly #openedAtSeq: number;
  #syncEachCommit: boolean;
  #flush: { synced: Promise<void>; checked: Promise<void> } | undefined;
  #released = false;

  /** Takes the lock and loads the store into the memory. If it throws, the lock is free again. */
  static open(folder: Folder, memory: Memory, options: DiskOptions): Task<DiskLog> {
    const store = { blank: () => memory.blank(), keepHistoryMs: options.keepHistoryMs };
    return withRoom(folder, 'open', store, () => DiskLog.#open(folder, memory, options));
  }

  static *#open(folder: Folder, memory: Memory, options: DiskOptions): Task<DiskLog> {
    folder.check(options.create);
    yield* folder.unlock();
    const lock = new Lock(folder, options.shared);
    const status = new LogStatus(() => folder.host.nowMs());
    let follower: Follower | undefined;
    let guard: FileGuard | undefined;
    try {
      // A shared store is loaded without the lock, so that the others can go on.
      const locksFirst = !options.shared || holdsNoStore(folder.list());
      if (locksFirst) {
        yield* lock.acquire(options.lock);
        finishInstall(folder, lock);
        if (holdsNoStore(folder.list())) Journal.createFirst(folder, lock);
      }
      // A process that died in a restore may have left the folder's own name unsynced.
      syncParents(folder.fs, folder.path);
      const { state, chain, seq, oldestCommitTime } = yield* replay(folder, () => memory.blank(), 'write');
      memory.replace(state, seq, folder.host.nowMs());
      follower = new Follower(folder, memory, chain, 'write');
      if (!locksFirst) {
        yield* lock.acquire(options.lock);
        finishInstall(folder, lock);
        follower.catchUpToWrite();
      }
      const journal = new Journal(folder, lock, follower, status);
      const recovery = takeOver(folder, lock, journal, options.warn);
      if (options.shared) lock.release();
      const parts = { folder, lock, journal, follower, memory, status, freeSpace: (): boolean => makeRoom(parts) };
      const turns = options.shared ? new Turns(parts, options.lock.timeoutMs, options.warn) : undefined;
      guard = new FileGuard({ ...parts, turns }, options.warn);
      return new DiskLog({ ...parts, turns, guard }, options, recovery, oldestCommitTime);
    } catch (error) {
      guard?.stop();
      follower?.chain.close();
      lock.close();
      throw error;
    }
  }

  private constructor(
    parts: WriteParts,
    options: DiskOptions,
    recovery: Recovery | undefined,
    oldestCommitTime?: number,
  ) {
    const { folder, journal, lock, turns } = parts;
    this.place = placeOf(folder);
    this.history = historyOf(folder);
    this.recovery = recovery;
    this.sharing = turns;
    this.status = parts.status;
    this.#parts = parts;
    this.#options = options;
    this.#openedAtSeq = journal.seq;
    this.#syncEachCommit = options.durability === 'full';
    this.#compactor = new Compactor(parts, options.compaction, options.warn, oldestCommitTime);
    this.#syncer = new Syncer(journal, folder.host, options.syncIntervalMs, (error) => {
      options.warn(`A background sync failed, so writes are refused until the store is reopened. ${messageOf(error)}`);
    });
    this.#syncer.schedule();
    this.#stopServing = turns ? undefined : serveRequests(folder, lock, () => this.compact());
    this.#forgetExit = folder.host.onExit((isLast) => this.#exit(isLast));
  }

  get seq(): number {
    return this.#parts.journal.seq;
  }

  checkWritable(): void {}

  append(commit: Commit): void {
    const { folder, journal, guard } = this.#parts;
    this.#syncer.syncIfOverdue();
    try {
      journal.append(commit, this.#syncEachCommit);
    } catch (error) {
      if (codeOf(error) !== 'DISK_FULL' || this.status.failure || !makeRoom(this.#parts)) throw error;
      journal.append(commit, this.#syncEachCommit);
    }
    if (!this.#syncEachCommit) return this.#syncer.schedule();
    try {
      guard.check();
    } catch (error) {
      // The commit is in the journal, but is about to be undone in memory.
      this.status.stop(error as DaybookError);
      journal.disown(commit);
      throw ioError(error, 'check the files in', folder.path, true);
    }
  }

  afterCommit(): void {
    this.#parts.guard.tend();
    this.#compactor.committed();
  }

  flush(): Promise<void> {
    // Callers that share a sync share the look at the files too.
    const synced = this.#syncer.flush();
    if (this.#flush?.synced !== synced) this.#flush = { synced, checked: synced.then(() => this.#checkFiles(false)) };
    return this.#flush.checked;
  }

  async compact(): Promise<CompactResult> {
    this.#options.removeExpired();
    return this.#compactor.request();
  }

  async close(): Promise<void> {
    try {
      await this.#compactor.settle();
      await this.#syncer.flush();
      this.#checkFiles(this.seq > this.#openedAtSeq);
    } finally {
      this.#release();
    }
  }

  closeNow(): void {
    try {
      this.#saveNow();
    } finally {
      this.#release();
    }
  }

  #saveNow(): void {
    // A program can exit in the middle of a transaction, and no snapshot may be made of that.
    const isWhole = !this.#options.isInTransaction();
    this.#compactor.settleNow(isWhole);
    this.#parts.journal.sync();
    if (isWhole) this.#checkFiles(this.seq > this.#openedAtSeq);
  }

  #exit(isLast: boolean): void {
    if (isLast) return bestEffort(() => this.closeNow());
    // One of the program's own exit listeners may still write. The lock stays, and is taken over as after a kill.
    bestEffort(() => this.#saveNow());
    this.#syncEachCommit = true;
  }

  #checkFiles(readAll: boolean): void {
    try {
      this.#parts.guard.check(readAll);
    } finally {
      this.#parts.guard.report();
    }
  }

  #release(): void {
    if (this.#released) return;
    this.#released = true;
    const { journal, lock, guard, turns } = this.#parts;
    turns?.stopWaiting();
    guard.stop();
    this.#forgetExit();
    this.#stopServing?.();
    this.#syncer.stop();
    this.status.stop(new DaybookError('CLOSED', 'The store is closed.'));
    journal.chain.close();
    lock.close();
  }
}

function makeRoom({ folder, lock, journal, memory }: Omit<WriteParts, 'turns' | 'guard'>): boolean {
  return freeSpace(folder, lock, memory.state.keepHistoryMs, journal.header.generation);
}

import { bestEffort, DaybookError, messageOf } from '../errors';
import type { CommitLog, Sharing } from './commit-log';
import type { WriteParts } from './write/compaction';
import { Compactor, type CompactionPolicy } from './write/compactor';
import { withIoErrors } from './errors';
import { holdsNoStore, type Folder } from './folder';
import { Follower } from './read/follower';
import type { Commit } from './format/operation';
import { finishInstall } from './install/install';
import { Journal } from './write/journal';
import { Lock, type LockOptions } from './lock/lock';
import { serveRequests } from './lock/requests';
import { syncParents } from './platform/files';
import type { Task } from './platform/task';
import { replay } from './read/replay';
import type { Replica } from './replica';
import type { CompactResult, Recovery } from './results';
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
  warn: (message: string) => void;
}

/** The commit log of a store that this process writes to. */
export class DiskLog implements CommitLog {
  readonly folder: Folder;
  readonly recovery: Recovery | undefined;
  readonly sharing: Sharing | undefined;
  readonly #parts: WriteParts;
  readonly #syncEachCommit: boolean;
  readonly #syncer: Syncer;
  readonly #compactor: Compactor;
  readonly #forgetExit: () => void;
  readonly #stopServing: (() => void) | undefined;
  #released = false;

  /** Takes the lock and loads the store into the replica. If it throws, the lock is free again. */
  static open(folder: Folder, replica: Replica, options: DiskOptions): Task<DiskLog> {
    return withIoErrors('open', folder.path, DiskLog.#open(folder, replica, options));
  }

  static *#open(folder: Folder, replica: Replica, options: DiskOptions): Task<DiskLog> {
    folder.check(options.create);
    yield* folder.unlock();
    const lock = new Lock(folder, options.shared);
    let follower: Follower | undefined;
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
      const { state, chain, seq, oldestCommitTime } = yield* replay(folder, () => replica.blank(), 'write');
      replica.replace(state, seq, folder.host.nowMs());
      follower = new Follower(folder, replica, chain, 'write');
      if (!locksFirst) {
        yield* lock.acquire(options.lock);
        finishInstall(folder, lock);
        follower.catchUpToWrite();
      }
      const journal = new Journal(folder, lock, follower);
      const recovery = takeOver(folder, lock, journal, options.warn);
      if (options.shared) lock.release();
      const turns = options.shared
        ? new Turns({ folder, lock, journal, follower }, options.lock.timeoutMs, options.warn)
        : undefined;
      return new DiskLog({ folder, lock, journal, replica, turns }, options, recovery, oldestCommitTime);
    } catch (error) {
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
    this.folder = folder;
    this.recovery = recovery;
    this.sharing = turns;
    this.#parts = parts;
    this.#syncEachCommit = options.durability === 'full';
    this.#compactor = new Compactor(parts, options.compaction, options.warn);
    if (oldestCommitTime !== undefined) this.#compactor.inherit(oldestCommitTime);
    this.#syncer = new Syncer(journal, folder.host, options.syncIntervalMs, (error) => {
      options.warn(`A background sync failed, so writes are refused until the store is reopened. ${messageOf(error)}`);
    });
    this.#syncer.schedule();
    this.#stopServing = turns ? undefined : serveRequests(folder, lock, () => this.compact());
    this.#forgetExit = folder.host.onExit((isLast) => {
      if (!isLast) return;
      this.#compactor.settleNow(false);
      bestEffort(() => this.closeNow());
    });
  }

  get seq(): number {
    return this.#parts.journal.seq;
  }

  checkWritable(): void {}

  append(commit: Commit): void {
    const { journal } = this.#parts;
    this.#syncer.syncIfOverdue();
    journal.append(commit, this.#syncEachCommit);
    this.#syncer.schedule();
  }

  afterCommit(): void {
    this.#compactor.committed();
  }

  flush(): Promise<void> {
    return this.#syncer.flush();
  }

  compact(): Promise<CompactResult> {
    return this.#compactor.request();
  }

  async close(): Promise<void> {
    try {
      await this.#compactor.settle();
      await this.#syncer.flush();
    } finally {
      this.#release();
    }
  }

  closeNow(): void {
    try {
      this.#compactor.settleNow(true);
      this.#parts.journal.sync();
    } finally {
      this.#release();
    }
  }

  #release(): void {
    if (this.#released) return;
    this.#released = true;
    const { journal, lock } = this.#parts;
    this.#forgetExit();
    this.#stopServing?.();
    this.#syncer.stop();
    journal.failure ??= new DaybookError('CLOSED', 'The store is closed.');
    journal.chain.close();
    lock.close();
  }
}

import onExit from 'signal-exit';
import { DaybookError, messageOf } from '../errors';
import type { CommitLog } from './commit-log';
import type { Parts } from './compaction';
import { Compactor, type CompactionPolicy } from './compactor';
import { quotePath, withIoErrors } from './faults';
import type { Folder } from './folder';
import type { Commit } from './format/operation';
import { finishInstall } from './install';
import { Journal } from './journal';
import { Lock, type LockOptions } from './lock/lock';
import { bestEffort, syncFolder, syncParents } from './platform/files';
import type { Task } from './platform/task';
import { replay } from './replay';
import type { Replica } from './replica';
import type { CompactResult, Recovery } from './results';
import { Syncer } from './syncer';

export interface DiskOptions {
  create: boolean;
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
  readonly #parts: Parts;
  readonly #syncEachCommit: boolean;
  readonly #syncer: Syncer;
  readonly #compactor: Compactor;
  readonly #forgetExit: () => void;
  #appendedBytes = 0;
  #released = false;

  /** Takes the lock and loads the store into the replica. If it throws, the lock is free again. */
  static open(folder: Folder, replica: Replica, options: DiskOptions): Task<DiskLog> {
    return withIoErrors('open', folder.path, DiskLog.#open(folder, replica, options));
  }

  static *#open(folder: Folder, replica: Replica, options: DiskOptions): Task<DiskLog> {
    folder.check(options.create);
    yield* folder.unlock();
    const lock = new Lock(folder);
    let journal: Journal | undefined;
    try {
      yield* lock.acquire(options.lock);
      finishInstall(folder, lock);
      const { journals, snapshots } = folder.list();
      if (journals.length + snapshots.length === 0) Journal.createFirst(folder, lock);
      // A process that died may have left the newest journal's name unsynced, or, in a restore, the folder's own.
      syncFolder(folder.fs, folder.path);
      syncParents(folder.fs, folder.path);
      const replayed = yield* replay(folder, () => replica.blank(), 'write');
      replica.replace(replayed.content, replayed.seq);
      journal = new Journal(folder, lock, replayed.chain);
      const recovery = journal.cutTail();
      if (lock.mustFence) {
        journal.rotate();
        lock.fenced();
      }
      for (const { file, line, bytes } of replayed.chain.strays) {
        options.warn(
          `${bytes} bytes from line ${line} of ${quotePath(file)} came after the next journal began, and were not replayed.`,
        );
      }
      if (recovery) {
        options.warn(
          `Cut ${recovery.bytes} bytes of an unfinished write from ${quotePath(recovery.file)}. They are kept in ${quotePath(String(recovery.savedTo))}.`,
        );
      }
      return new DiskLog({ folder, lock, journal, replica }, options, recovery, replayed.oldestCommitTime);
    } catch (error) {
      journal?.chain.close();
      lock.close();
      throw error;
    }
  }

  private constructor(parts: Parts, options: DiskOptions, recovery: Recovery | undefined, oldestCommitTime?: number) {
    const { folder, journal } = parts;
    this.folder = folder;
    this.recovery = recovery;
    this.#parts = parts;
    this.#syncEachCommit = options.durability === 'full';
    this.#compactor = new Compactor(parts, options.compaction, options.warn);
    if (oldestCommitTime !== undefined) this.#compactor.inherit(oldestCommitTime);
    this.#syncer = new Syncer(journal, folder.platform.host, options.syncIntervalMs, (error) => {
      options.warn(`A background sync failed, so writes are refused until the store is reopened. ${messageOf(error)}`);
    });
    this.#syncer.schedule();
    // This runs after the application's own exit listeners, so those may still write.
    this.#forgetExit = onExit((_code, signal) => {
      // Process 1 ignores a signal that it has no handler for, and lives on.
      if (signal && process.pid === 1) return;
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
    const sizeBefore = journal.size;
    journal.append(commit, this.#syncEachCommit);
    this.#appendedBytes = journal.size - sizeBefore;
    this.#syncer.schedule();
  }

  afterCommit(): void {
    this.#compactor.committed(this.#appendedBytes);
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
    this.#syncer.stop();
    journal.failure ??= new DaybookError('CLOSED', 'The store is closed.');
    journal.chain.close();
    lock.close();
  }
}

import { bestEffort, messageOf } from '../errors';
import type { CommitLog, History, Place, Sharing } from './commit-log';
import type { WriteParts } from './write/compaction';
import type { CompactionPolicy } from './write/backlog';
import { Compactor } from './write/compactor';
import { holdsNoStore, type Folder } from './folder';
import { historyOf, placeOf } from './folder-abilities';
import { Follower } from './read/follower';
import type { Commit } from './format/operation';
import { finishInstall } from './install/install';
import { Journal } from './write/journal';
import { Lock, type Inbox } from './lock/lock';
import { serveRequests } from './lock/requests';
import { syncParents } from './platform/files';
import type { Task } from './platform/task';
import { replay } from './read/replay';
import type { Memory } from './memory';
import { Refusals } from './refusals';
import type { CompactResult, Recovery } from './results';
import { LogStatus } from './status';
import { withRoom } from './write/free-space';
import type { WriterOptions } from './write/open-store';
import { Syncer } from './write/syncer';
import { takeOver } from './write/takeover';
import { canWrite } from './write/trial-write';
import { Writer } from './write/writer';

export interface DiskOptions extends WriterOptions {
  create: boolean;
  durability: 'normal' | 'full';
  syncIntervalMs: number;
  compaction: CompactionPolicy | false;
  /** What the caller is about to set it to. */
  keepHistoryMs: number | undefined;
  /** Whether memory holds changes that are not committed. */
  isInTransaction: () => boolean;
  /** Commits the removal of everything that has expired. */
  removeExpired: () => void;
  /** Without one, the handle takes no commands. */
  inbox?: Inbox;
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
  readonly #refusals: Refusals;
  readonly #compactor: Compactor;
  readonly #forgetExit: () => void;
  readonly #stopServing: (() => void) | undefined;
  readonly #openedAtSeq: number;
  #syncEachCommit: boolean;
  #flush: { synced: Promise<void>; checked: Promise<void> } | undefined;

  /** Takes the lock and loads the store into the memory. If it throws, the lock is free again. */
  static open(folder: Folder, memory: Memory, options: DiskOptions): Task<DiskLog> {
    const store = { blank: () => memory.blank(), keepHistoryMs: options.keepHistoryMs };
    return withRoom(folder, 'open', store, () => DiskLog.#open(folder, memory, options));
  }

  static *#open(folder: Folder, memory: Memory, options: DiskOptions): Task<DiskLog> {
    folder.check(options.create);
    yield* folder.unlock();
    const lock = new Lock(folder, options.shared, options.inbox);
    const status = new LogStatus(() => folder.host.nowMs());
    let follower: Follower | undefined;
    let writer: Writer | undefined;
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
      follower = new Follower(folder, memory, chain, 'write', status);
      if (!locksFirst) {
        yield* lock.acquire(options.lock);
        finishInstall(folder, lock);
        follower.catchUpToWrite();
      }
      const store = { folder, lock, journal: new Journal(folder, lock, follower, status), follower, memory, status };
      const recovery = options.holdingWarnings(() => {
        const cut = takeOver(store, options.warn);
        if (options.shared) {
          bestEffort(() => lock.noteCaughtUp());
          lock.release();
        }
        return cut;
      });
      writer = new Writer(store, options);
      return new DiskLog({ ...store, writer, turns: writer.turns }, options, recovery, oldestCommitTime);
    } catch (error) {
      if (writer) writer.close();
      else {
        follower?.chain.close();
        lock.close();
      }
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
    this.#refusals = new Refusals(this, folder.host, () => canWrite(parts));
    this.sharing = turns && this.#refusals.watching(turns);
    this.status = parts.status;
    this.#parts = parts;
    this.#options = options;
    this.#openedAtSeq = journal.seq;
    this.#syncEachCommit = options.durability === 'full';
    this.#compactor = new Compactor(parts, options.compaction, options.warn, oldestCommitTime);
    this.#syncer = new Syncer(journal, folder.host, options.syncIntervalMs, (error) => {
      options.warn(
        'WRITES_REFUSED',
        `A background sync failed, so writes are refused until the store is reopened. ${messageOf(error)}`,
      );
    });
    this.#syncer.schedule();
    this.#stopServing = turns ? undefined : serveRequests(folder, lock, () => this.compact());
    this.#forgetExit = folder.host.onExit((isLast) => this.#exit(isLast));
  }

  get seq(): number {
    return this.#parts.journal.seq;
  }

  get syncedSeq(): number {
    return this.#parts.journal.chain.journal.synced;
  }

  checkWritable(): void {}

  append(commit: Commit): void {
    this.#syncer.syncIfOverdue();
    try {
      this.#parts.writer.append(commit, this.#syncEachCommit);
    } catch (error) {
      throw this.#refusals.noted(error);
    }
    this.#refusals.clear();
    this.status.counters.commits++;
    if (!this.#syncEachCommit) this.#syncer.schedule();
  }

  afterCommit(): void {
    this.#parts.writer.tend();
    this.#compactor.committed();
  }

  flush(): Promise<void> {
    // Callers that share a sync share the look at the files too.
    const synced = this.#syncer.flush();
    if (this.#flush?.synced !== synced)
      this.#flush = { synced, checked: synced.then(() => this.#parts.writer.check()) };
    return this.#flush.checked;
  }

  async compact(dropHistory = false): Promise<CompactResult> {
    this.#options.removeExpired();
    return this.#compactor.request(dropHistory);
  }

  async close(): Promise<void> {
    try {
      await this.#compactor.settle();
      await this.#syncer.flush();
      this.#parts.writer.check(this.seq > this.#openedAtSeq);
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
    if (isWhole) this.#parts.writer.check(this.seq > this.#openedAtSeq);
  }

  #exit(isLast: boolean): void {
    if (isLast) return bestEffort(() => this.closeNow());
    // One of the program's own exit listeners may still write. The lock stays, and is taken over as after a kill.
    bestEffort(() => this.#saveNow());
    this.#syncEachCommit = true;
  }

  #release(): void {
    const { writer } = this.#parts;
    if (writer.isClosed) return;
    this.#forgetExit();
    this.#stopServing?.();
    this.#syncer.stop();
    this.#refusals.clear();
    writer.close();
  }
}

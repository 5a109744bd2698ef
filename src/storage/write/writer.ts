import { bestEffort, codeOf, DaybookError } from '../../errors';
import { ioError } from '../errors';
import type { Commit } from '../format/operation';
import { TRUST_MS } from '../lock/lock';
import { Patrol } from '../platform/patrol';
import { FileGuard } from './file-guard';
import { makeRoom } from './free-space';
import { Holdings } from './holdings';
import type { OpenStore, WriterOptions } from './open-store';
import { Turns } from './turns';

const CHECK_PACE = { busyMs: TRUST_MS, quietMs: 2000 };

/**
 * Owns the parts that keep memory and the folder in step: `Turns`, `FileGuard`, `Journal` and `Follower`. Each calls
 * only those after it in that list. docs/architecture.md has their states.
 */
export class Writer {
  readonly guard: FileGuard;
  /** In a shared store, where the lock is held only for short steps. */
  readonly turns: Turns | undefined;
  readonly #store: OpenStore;
  readonly #options: WriterOptions;
  readonly #checks: Patrol;
  readonly #holdings: Holdings | undefined;
  #isInStep = false;
  #nextCheckMs = 0;

  constructor(store: OpenStore, options: WriterOptions) {
    this.#store = store;
    this.#options = options;
    this.#holdings = options.shared ? new Holdings(store) : undefined;
    this.guard = new FileGuard(store, this.#holdings, options.warn);
    this.turns = options.shared ? new Turns(store, this.guard, options) : undefined;
    this.#checks = new Patrol(store.folder.host, CHECK_PACE, () => this.#checkQuietly());
  }

  get isClosed(): boolean {
    return this.#checks.isStopped;
  }

  /** Runs a step of a compaction that needs the lock, outside any transaction. */
  holding<T>(action: () => T): T {
    this.#isInStep = true;
    try {
      return this.#options.holdingWarnings(() => (this.turns ? this.turns.during(action) : action()));
    } finally {
      this.#isInStep = false;
    }
  }

  /** With `sync`, it returns only once the commit is on the disk, in files that opening would read. */
  append(commit: Commit, sync: boolean): void {
    const { folder, journal, status } = this.#store;
    this.guard.throwIfBehind();
    try {
      journal.append(commit, sync);
    } catch (error) {
      if (codeOf(error) !== 'DISK_FULL' || !makeRoom(this.#store)) throw error;
      journal.append(commit, sync);
    }
    this.#holdings?.publish();
    if (!sync) return;
    try {
      this.check();
    } catch (error) {
      // The commit is in the journal, but is about to be undone in memory.
      status.stop(error as DaybookError);
      journal.disown(commit);
      throw ioError(error, 'check the files in', folder.path, true);
    }
  }

  /** `FileGuard.check`, with a turn taken for it if one is needed. */
  check(readAll = false): void {
    const { folder, journal } = this.#store;
    if (this.isClosed) return this.guard.throwIfUnsafe();
    // A compaction with no commit to fold keeps the files, whose damage need not show in their length or date.
    const keepsFiles = this.#isInStep && journal.seq === journal.header.seq;
    if (keepsFiles) this.guard.files.doubtSnapshot();
    this.#nextCheckMs = folder.host.monotonicMs() + TRUST_MS;
    try {
      this.#options.holdingWarnings(() => this.#checkAndMend(readAll || keepsFiles));
    } catch (error) {
      throw ioError(error, 'check the files in', folder.path);
    }
  }

  /** Follows each commit, and stands in for the timer if that is slow or kept from running. Never throws. */
  tend(): void {
    this.#checks.hurry();
    if (this.#store.folder.host.monotonicMs() >= this.#nextCheckMs) this.#checkQuietly();
  }

  /** Lets go of the files and the lock, without a sync. */
  close(): void {
    const { journal, lock, status } = this.#store;
    this.turns?.stopWaiting();
    this.#checks.stop();
    status.stop(new DaybookError('CLOSED', 'The store is closed.'));
    journal.chain.close();
    this.#holdings?.handOver();
    lock.close();
  }

  #checkAndMend(readAll: boolean): void {
    const { guard, turns } = this;
    const { lock, status } = this.#store;
    if (!guard.findProblem(readAll)) return;
    if (!turns || lock.isHeld || status.failure) return guard.check(readAll);
    // Most likely another member has compacted.
    bestEffort(() => turns.catchUp());
    // Only under the lock do the files stand still.
    if (guard.findProblem(readAll)) turns.during(() => guard.check(readAll));
  }

  /** What goes wrong here has either stopped the writes, or is tried again next time. */
  #checkQuietly(): void {
    if (this.guard.needsChecks) bestEffort(() => this.check());
  }
}

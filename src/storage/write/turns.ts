import { codeOf } from '../../errors';
import type { Sharing } from '../commit-log';
import { ioError } from '../errors';
import { finishInstall } from '../install/install';
import { RunningTask, runSync, type Task } from '../platform/task';
import { CompactionClaim } from './compaction-claim';
import type { FileGuard } from './file-guard';
import { makeRoom } from './free-space';
import type { OpenStore, WriterOptions } from './open-store';
import { takeOver } from './takeover';

/** After this long without a turn there may be much to read, which is better done while the others can still write. */
const BEHIND_MS = 100;

/** In a shared store, each write is a turn: take the lock, catch up, write, let go. */
export class Turns implements Sharing {
  readonly compactionClaim: CompactionClaim;
  readonly timeoutMs: number;
  readonly #store: OpenStore;
  readonly #guard: FileGuard;
  readonly #options: WriterOptions;
  readonly #keepsMemory = (): boolean => this.#guard.isMemoryAhead();
  #lastMs = 0;
  /** How far an awaited turn has got: it is in line, or has the lock ready for the next `begin`. */
  #awaited: 'none' | 'inLine' | 'granted' = 'none';
  #wait: RunningTask<void> | undefined;

  constructor(store: OpenStore, guard: FileGuard, options: WriterOptions) {
    this.compactionClaim = new CompactionClaim(store.lock);
    this.timeoutMs = options.lock.timeoutMs;
    this.#store = store;
    this.#guard = guard;
    this.#options = options;
  }

  /** Only between turns. */
  catchUp(): void {
    // If letting go of the lock failed, the others would otherwise wait until this handle's next write.
    this.end();
    this.#follow();
  }

  /** Blocks until this handle holds the lock and has every commit. If it throws, the lock is free. */
  begin(): void {
    const { folder, journal, lock, follower, status } = this.#store;
    const seqBefore = journal.seq;
    this.stopWaiting();
    const isGranted = this.#awaited === 'granted';
    this.#awaited = 'none';
    status.check();
    const nowMs = folder.host.monotonicMs();
    if (nowMs - this.#lastMs > BEHIND_MS) this.#follow();
    this.#lastMs = nowMs;
    try {
      const isSameClaim = !isGranted && lock.tryAcquire();
      if (!isSameClaim && !isGranted) runSync(this.#acquire(true));
      if (lock.isInherited) finishInstall(folder, lock);
      const found = follower.catchUpToWrite(this.#keepsMemory);
      if (found === 'olderFiles') this.#guard.check();
      if (found === 'tail' || lock.isInherited) takeOver(this.#store, this.#options.warn);
      // Another member has had a turn, and there is nothing to show for it.
      if (!isSameClaim && journal.seq === seqBefore) this.#guard.warnOfMissingCommits();
      if (!isSameClaim) lock.noteCaughtUp();
    } catch (error) {
      this.end();
      const failure = ioError(error, 'take a turn at', folder.path);
      if (failure.code !== 'DISK_FULL' || !makeRoom(this.#store)) throw failure;
      this.begin();
    }
  }

  end(): void {
    this.compactionClaim.tidy();
    this.#store.lock.release(this.#store.status.failure !== undefined);
  }

  async awaitTurn(use: () => void): Promise<void> {
    this.#wait = new RunningTask(this.#store.folder.host, this.#waitInLine(use), true);
    await this.#wait.result;
  }

  /** A member has one claim, so an awaited turn must leave the line before anything else uses the lock. */
  stopWaiting(): void {
    if (this.#awaited === 'inLine') this.#wait?.abort(new Error('The lock is needed at once.'));
  }

  during<T>(action: () => T): T {
    this.begin();
    try {
      return action();
    } finally {
      this.end();
    }
  }

  *#waitInLine(use: () => void): Task<void> {
    const { lock, status } = this.#store;
    try {
      status.check();
      this.#follow();
      this.#awaited = 'inLine';
      for (const wait of lock.tryAcquire() ? [] : this.#acquire(false)) {
        // The wait for a fenced holder comes with the lock held, which other code would take for a turn.
        if (lock.isHeld) wait.now();
        else yield wait;
      }
    } catch (error) {
      this.#awaited = 'none';
      lock.claims.leave();
      if (codeOf(error) === 'LOCKED') throw error;
      // `begin` meets any other trouble again, and knows what to do about it.
      return;
    }
    this.#awaited = 'granted';
    try {
      use();
    } finally {
      this.#awaited = 'none';
      this.end();
    }
  }

  #follow(): void {
    this.#store.follower.catchUp(this.#keepsMemory);
  }

  *#acquire(blocking: boolean): Task<void> {
    const { folder, lock, status } = this.#store;
    const startMs = folder.host.monotonicMs();
    try {
      yield* lock.acquire({ timeoutMs: this.timeoutMs, blocking, meanwhile: () => this.#follow() });
    } finally {
      status.counters.lockWaitMs += folder.host.monotonicMs() - startMs;
    }
  }
}

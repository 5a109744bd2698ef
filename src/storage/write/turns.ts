import { bestEffort, codeOf } from '../../errors';
import type { Sharing } from '../commit-log';
import { ioError } from '../errors';
import type { Folder } from '../folder';
import type { Follower } from '../read/follower';
import { finishInstall } from '../install/install';
import { CompactionClaim } from './compaction-claim';
import type { Journal } from './journal';
import type { Lock } from '../lock/lock';
import { RunningTask, runSync, type Task } from '../platform/task';
import { takeOver } from './takeover';

/** After this long without a turn there may be much to read, which is better done while the others can still write. */
const BEHIND_MS = 100;

interface TurnParts {
  folder: Folder;
  lock: Lock;
  journal: Journal;
  follower: Follower;
  freeSpace: () => boolean;
}

/** In a shared store, each write is a turn: take the lock, catch up, write, let go. */
export class Turns implements Sharing {
  readonly compactionClaim: CompactionClaim;
  readonly timeoutMs: number;
  /** Called under the lock when the files were changed from outside. It throws unless it puts them right. */
  mend = (): void => undefined;
  readonly #parts: TurnParts;
  readonly #warn: (message: string) => void;
  #lastMs = 0;
  #caughtUpUnder: string | undefined;
  #waiting: RunningTask<void> | undefined;
  /** Whether `awaitTurn` has taken the lock for the next `begin`. */
  #isAwaited = false;

  constructor(parts: TurnParts, timeoutMs: number, warn: (message: string) => void) {
    this.compactionClaim = new CompactionClaim(parts.lock);
    this.#parts = parts;
    this.timeoutMs = timeoutMs;
    this.#warn = warn;
    this.#caughtUpUnder = bestEffort(() => parts.lock.claims.openClaim());
  }

  /** Whether no other member has had a turn since this one's last, so that any change to the files is from outside. */
  get isUndisturbed(): boolean {
    return this.#caughtUpUnder !== undefined && this.#parts.lock.claims.openClaim() === this.#caughtUpUnder;
  }

  /** Only between turns. */
  catchUp(): void {
    // If letting go of the lock failed, the others would otherwise wait until this handle's next write.
    this.end();
    this.#parts.follower.catchUp();
  }

  /** Blocks until this handle holds the lock and has every commit. If it throws, the lock is free. */
  begin(): void {
    this.stopWaiting();
    for (let warnings = this.#take(); warnings.length > 0; warnings = this.#take()) {
      // Let go of the lock before warning: a logger that writes to the store would release it when its write ends.
      this.end();
      for (const warning of warnings) this.#warn(warning);
    }
  }

  end(): void {
    this.compactionClaim.tidy();
    this.#parts.lock.release(this.#parts.journal.status.failure !== undefined);
  }

  async awaitTurn(use: () => void): Promise<void> {
    this.#waiting = new RunningTask(this.#parts.folder.host, this.#waitInLine(use), true);
    await this.#waiting.result;
  }

  /** A member has one claim, so an awaited turn must leave the line before anything else uses the lock. */
  stopWaiting(): void {
    this.#waiting?.abort(new Error('The lock is needed at once.'));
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
    const { lock, journal, follower } = this.#parts;
    try {
      journal.status.check();
      follower.catchUp();
      const options = {
        timeoutMs: this.timeoutMs,
        blocking: false,
        meanwhile: (): void => {
          follower.catchUp();
        },
      };
      for (const wait of lock.tryAcquire() ? [] : lock.acquire(options)) {
        // The wait for a fenced holder comes with the lock held, which other code would take for a turn.
        if (lock.isHeld) wait.now();
        else yield wait;
      }
    } catch (error) {
      lock.claims.leave();
      if (codeOf(error) === 'LOCKED') throw error;
      // `begin` meets any other trouble again, and knows what to do about it.
      return;
    }
    this.#isAwaited = true;
    try {
      use();
    } finally {
      this.#isAwaited = false;
      this.end();
    }
  }

  /** Returns the warnings about what the last holder left. */
  #take(): string[] {
    const { folder, lock, journal, follower } = this.#parts;
    const isAwaited = this.#isAwaited;
    this.#isAwaited = false;
    journal.status.check();
    const nowMs = folder.host.monotonicMs();
    if (nowMs - this.#lastMs > BEHIND_MS) follower.catchUp();
    this.#lastMs = nowMs;
    const warnings: string[] = [];
    try {
      const isSameClaim = !isAwaited && lock.tryAcquire();
      if (!isSameClaim && !isAwaited)
        runSync(
          lock.acquire({
            timeoutMs: this.timeoutMs,
            blocking: true,
            meanwhile: () => {
              follower.catchUp();
            },
          }),
        );
      if (lock.isInherited) finishInstall(folder, lock);
      const hasTail = follower.catchUpToWrite();
      if (follower.isAhead) this.mend();
      if (hasTail || lock.isInherited) takeOver(folder, lock, journal, (text) => warnings.push(text));
      if (!isSameClaim) this.#caughtUpUnder = lock.claims.openClaim();
      return warnings;
    } catch (error) {
      this.end();
      const failure = ioError(error, 'take a turn at', folder.path);
      if (failure.code !== 'DISK_FULL' || journal.status.failure || !this.#parts.freeSpace()) throw failure;
      return this.#take();
    }
  }
}

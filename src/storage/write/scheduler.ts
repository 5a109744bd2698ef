import { codeOf, DaybookError, messageOf } from '../../errors';
import type { Cancel, Host } from '../platform/platform';
import { RunningTask, type Task } from '../platform/task';
import type { CompactResult } from '../results';
import type { LogStatus } from '../status';
import type { Backlog } from './backlog';
import type { Warn } from '../../warnings';

const FAILING = 'COMPACTION_FAILING';
const FIRST_BACKOFF_MS = 1000;
const MAX_BACKOFF_MS = 5 * 60_000;
/** A store that is merely opened and closed, as under a file watcher, is not compacted for its age. */
const MIN_UPTIME_MS = 60_000;

/** `undefined`: there was nothing to do, or another process was compacting. */
export type Outcome = CompactResult | undefined;

interface Settings {
  host: Host;
  status: LogStatus;
  warn: Warn;
  /** Absent when the store compacts only on request. */
  backlog: Backlog | undefined;
  /** How long to leave it when another process is compacting. */
  busyMs: number;
  /** Whether time passing and closing may start a compaction too, or only a commit. */
  compactsWhenIdle: boolean;
}

/** Starts compactions when they are due or asked for, and runs one at a time. A back end says how one is done. */
export abstract class CompactionScheduler {
  protected isStopped = false;
  readonly #settings: Settings;
  #running: RunningTask<Outcome> | undefined;
  #requested: Promise<Outcome> | undefined;
  #hasCommitted = false;

  /** How many journal bytes came since the event loop last turned. */
  #bytesThisTurn = 0;
  #turnTimer: Cancel | undefined;
  #ageTimer: Cancel | undefined;
  #backoffMs = 0;
  #retryAtMs = 0;

  constructor(settings: Settings) {
    this.#settings = settings;
    this.#watchAge(Math.min(settings.backlog?.intervalMs ?? 0, MIN_UPTIME_MS));
  }

  /** Compacts, and brings the backlog up to date. */
  protected abstract compact(): Task<Outcome>;
  /** The same, if it is still due once the back end has looked whether another process has done it. */
  protected abstract compactIf(isDue: () => boolean): Task<Outcome>;

  /** Call it when memory holds nothing but whole commits. Never throws: the commit stands whatever follows. */
  committed(mayBlock = true): void {
    const { backlog } = this.#settings;
    if (!backlog || this.isStopped) return;
    const isFirst = !this.#hasCommitted;
    this.#hasCommitted = true;
    const bytes = backlog.count();
    // This commit's bytes cannot make a compaction overdue, since the event loop has had no chance to start one.
    const limit = backlog.overdueBytes;
    const isOverdue = backlog.bytes - bytes >= limit && (!this.#running?.waitsForDisk || this.#bytesThisTurn >= limit);
    if (!this.#ageTimer) this.#watchAge(0);
    if (mayBlock && (isOverdue || (isFirst && backlog.hasPiledUp()))) {
      this.#startIfDue();
      this.#running?.finishNow();
    }
    if (backlog.isLarge || backlog.isOld) {
      this.#bytesThisTurn += bytes;
      this.#startSoon();
    } else if (this.#backoffMs > 0 && !backlog.isDue) this.#endBackoff();
  }

  /** Waits for the compactions that are under way, asked for or due, and starts no more. */
  async settle(): Promise<void> {
    const wantsLast = this.#stop();
    await this.#idle();
    if (wantsLast) this.#startIfDue();
    await this.#idle();
  }

  /** Like `settle`, on the spot. Unless `finish` is set, it drops the compaction under way instead. */
  settleNow(finish: boolean): void {
    const wantsLast = this.#stop();
    if (!finish) return this.#running?.abort(new DaybookError('CLOSED', 'The store was closed during the compaction.'));
    this.#running?.finishNow();
    if (wantsLast) this.#startIfDue();
    this.#running?.finishNow();
  }

  /** A compaction that covers every commit so far, so not one that is already under way. */
  protected requestOnce(): Promise<Outcome> {
    if (!this.#running && !this.#requested) return this.#start(false);
    this.#requested ??= this.#startAfterRunning();
    return this.#requested;
  }

  async #idle(): Promise<void> {
    while (this.#running || this.#requested) await (this.#running?.join() ?? this.#requested?.catch(() => undefined));
  }

  async #startAfterRunning(): Promise<Outcome> {
    do await this.#running?.join();
    while (this.#running);
    this.#requested = undefined;
    return this.#start(false);
  }

  /** Returns whether to look once more for what is due, since a run of the program may be too short for any timer. */
  #stop(): boolean {
    if (this.isStopped) return false;
    this.isStopped = true;
    this.#turnTimer?.();
    this.#ageTimer?.();
    const { backlog, compactsWhenIdle } = this.#settings;
    return compactsWhenIdle ? this.#hasCommitted || backlog?.hasShrunk === true : this.#turnTimer !== undefined;
  }

  #watchAge(atLeastMs: number): void {
    const { host, backlog, compactsWhenIdle } = this.#settings;
    const leftMs = compactsWhenIdle ? backlog?.msUntilOld : undefined;
    this.#ageTimer?.();
    this.#ageTimer = undefined;
    if (leftMs === undefined || this.isStopped) return;
    this.#ageTimer = host.after(Math.max(leftMs, atLeastMs), () => {
      // A compaction that succeeds sets this timer anew; until then it keeps trying.
      this.#watchAge(backlog?.isOld ? Math.max(this.#backoffMs, FIRST_BACKOFF_MS) : 1);
      this.#startIfDue();
    });
  }

  #startSoon(): void {
    this.#turnTimer ??= this.#settings.host.after(0, () => {
      this.#turnTimer = undefined;
      this.#bytesThisTurn = 0;
      this.#startIfDue();
    });
  }

  #startIfDue(): void {
    const { host, status, backlog } = this.#settings;
    if (!backlog?.isDue || this.#running || this.#requested || status.failure) return;
    if (host.monotonicMs() >= this.#retryAtMs) this.#start(true).catch(() => undefined);
  }

  #start(isAutomatic: boolean): Promise<Outcome> {
    const state = { hasEnded: false };
    const running = new RunningTask(this.#settings.host, this.#run(isAutomatic, state), !isAutomatic);
    if (!state.hasEnded) this.#running = running;
    return running.result;
  }

  *#run(isAutomatic: boolean, state: { hasEnded: boolean }): Task<Outcome> {
    const { host, backlog, busyMs } = this.#settings;
    const isDue = (): boolean => backlog?.isDue ?? false;
    try {
      const result = yield* isAutomatic ? this.compactIf(isDue) : this.compact();
      if (result) this.#succeeded();
      else if (isDue()) this.#retryAtMs = host.monotonicMs() + busyMs;
      else this.#endBackoff();
      return result;
    } catch (error) {
      this.#failed(error, isAutomatic);
      throw error;
    } finally {
      state.hasEnded = true;
      this.#running = undefined;
    }
  }

  #succeeded(): void {
    this.#settings.status.counters.compactions++;
    this.#endBackoff();
    this.#bytesThisTurn = 0;
    this.#watchAge(0);
    // The store may have been cleared meanwhile, and no further commit may come to start the next one.
    if (this.#settings.backlog?.hasShrunk && !this.isStopped) this.#startSoon();
  }

  /** Whoever asked for a compaction gets its error. Nobody would hear of an automatic one's. */
  #failed(error: unknown, isAutomatic: boolean): void {
    const { host, status, warn } = this.#settings;
    this.#backoffMs = Math.min(Math.max(this.#backoffMs * 2, FIRST_BACKOFF_MS), MAX_BACKOFF_MS);
    this.#retryAtMs = host.monotonicMs() + this.#backoffMs;
    if (codeOf(error) === 'CLOSED') return;
    const retry = this.isStopped || !isAutomatic ? '' : `, and will not be tried again for ${this.#backoffMs / 1000} s`;
    const message = `A compaction failed${retry}. ${messageOf(error)}`;
    status.report(FAILING, message);
    if (isAutomatic) warn('COMPACTION_FAILING', message);
  }

  #endBackoff(): void {
    this.#backoffMs = 0;
    this.#retryAtMs = 0;
    this.#settings.status.clear(FAILING);
  }
}

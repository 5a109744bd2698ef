import { bestEffort, codeOf, DaybookError, messageOf } from '../../errors';
import { compact, type WriteParts } from './compaction';
import { orIoError, quotePath } from '../errors';
import { HEARTBEAT_MS } from '../lock/member';
import { RunningTask, type Task } from '../platform/task';
import type { Cancel } from '../platform/platform';
import type { CompactResult } from '../results';
import { Backlog, type CompactionPolicy } from './backlog';

const FIRST_BACKOFF_MS = 1000;
const MAX_BACKOFF_MS = 5 * 60_000;
/** A store that is merely opened and closed, as under a file watcher, is not compacted for its age. */
const MIN_UPTIME_MS = 60_000;

/** How long to leave it when another member of a shared store is compacting. */
const BUSY_MS = 100;

/** `undefined`: another member was compacting. */
type CompactionOutcome = CompactResult | undefined;

/** Starts compactions when they are due or asked for, and runs one at a time. */
export class Compactor {
  readonly #parts: WriteParts;
  /** Absent when the store compacts only on request. */
  readonly #backlog: Backlog | undefined;
  readonly #warn: (message: string) => void;
  #running: RunningTask<CompactionOutcome> | undefined;
  #requested: Promise<CompactionOutcome> | undefined;
  #stopped = false;
  #hasCommitted = false;

  /** How many journal bytes came since the event loop last turned. */
  #bytesThisTurn = 0;
  #turnTimer: Cancel | undefined;
  #ageTimer: Cancel | undefined;
  #backoffMs = 0;
  #retryAtMs = 0;

  constructor(
    parts: WriteParts,
    policy: CompactionPolicy | false,
    warn: (message: string) => void,
    oldestCommitTime: number | undefined,
  ) {
    this.#parts = parts;
    this.#warn = warn;
    this.#backlog = policy ? new Backlog(parts, policy, oldestCommitTime) : undefined;
    this.#watchAge(policy ? Math.min(policy.intervalMs, MIN_UPTIME_MS) : 0);
  }

  /** Notes a commit's bytes, and those that others have added. Never throws: the commit stands whatever becomes of the compaction. */
  committed(): void {
    const backlog = this.#backlog;
    if (!backlog || this.#stopped) return;
    const isFirst = !this.#hasCommitted;
    this.#hasCommitted = true;
    // This commit's bytes cannot make a compaction overdue, since the event loop has had no chance to start one.
    const limit = backlog.overdueBytes;
    const isOverdue = backlog.bytes >= limit && (!this.#running?.waitsForDisk || this.#bytesThisTurn >= limit);
    const bytes = backlog.count();
    if (!this.#ageTimer) this.#watchAge(0);
    if (isOverdue || (isFirst && backlog.hasPiledUp)) {
      this.#startIfDue();
      this.#running?.finishNow();
    }
    if (!backlog.isLarge && !(isFirst && backlog.isOld)) return;
    this.#bytesThisTurn += bytes;
    this.#startSoon();
  }

  /** A compaction that covers every commit so far, so not one that is already under way. */
  async request(): Promise<CompactResult> {
    const { folder, turns } = this.#parts;
    let rival = { progress: '', sinceMs: folder.host.monotonicMs() };
    for (;;) {
      const isIdle = !this.#running && !this.#requested;
      const result = await (isIdle ? this.#start(false).result : (this.#requested ??= this.#startAfterJob()));
      if (result || !turns) return result as CompactResult;
      const [progress, nowMs] = [turns.compactionClaim.rivalProgress, folder.host.monotonicMs()];
      if (progress !== rival.progress) rival = { progress, sinceMs: nowMs };
      if (nowMs - rival.sinceMs > Math.max(turns.timeoutMs, 1.5 * HEARTBEAT_MS)) {
        const problem = `Another process began to compact ${quotePath(folder.path)}, and has given no sign for ${turns.timeoutMs} ms.`;
        const advice = 'It may be stopped, or its event loop blocked: try again, or wait longer.';
        throw new DaybookError('LOCKED', `${problem} ${advice}`, { file: folder.path });
      }
      await new Promise<void>((resolve) => folder.host.after(BUSY_MS * Math.random(), resolve, true));
      if (this.#stopped)
        throw new DaybookError('CLOSED', 'The store was closed while another process was compacting it.');
    }
  }

  /** Waits for the compactions that are under way, asked for or due, and starts no more. */
  async settle(): Promise<void> {
    const wasStopped = this.#stop();
    await this.#idle();
    if (!wasStopped) this.#startLast();
    await this.#idle();
  }

  /** Like `settle`, on the spot. Unless `finish` is set, it drops the compaction under way instead. */
  settleNow(finish: boolean): void {
    const wasStopped = this.#stop();
    if (!finish) return this.#running?.abort(new DaybookError('CLOSED', 'The store was closed during the compaction.'));
    this.#running?.finishNow();
    if (!wasStopped) this.#startLast();
    this.#running?.finishNow();
  }

  async #idle(): Promise<void> {
    while (this.#running || this.#requested) await (this.#running?.join() ?? this.#requested?.catch(() => undefined));
  }

  async #startAfterJob(): Promise<CompactionOutcome> {
    do await this.#running?.join();
    while (this.#running);
    this.#requested = undefined;
    return this.#start(false).result;
  }

  /** Returns whether it was stopped already. */
  #stop(): boolean {
    const wasStopped = this.#stopped;
    this.#stopped = true;
    this.#turnTimer?.();
    this.#ageTimer?.();
    return wasStopped;
  }

  /** A run may be too short for any timer, so what is due is done at its end. */
  #startLast(): void {
    if (this.#hasCommitted || this.#backlog?.hasShrunk) this.#startIfDue();
  }

  #watchAge(atLeastMs: number): void {
    const leftMs = this.#backlog?.msUntilOld;
    this.#ageTimer?.();
    this.#ageTimer = undefined;
    if (leftMs === undefined || this.#stopped) return;
    this.#ageTimer = this.#parts.folder.host.after(Math.max(leftMs, atLeastMs), () => {
      // A compaction that succeeds sets this timer anew; until then it keeps trying.
      this.#watchAge(this.#backlog?.isOld ? Math.max(this.#backoffMs, FIRST_BACKOFF_MS) : 1);
      this.#startIfDue();
    });
  }

  #startSoon(): void {
    this.#turnTimer ??= this.#parts.folder.host.after(0, () => {
      this.#turnTimer = undefined;
      this.#bytesThisTurn = 0;
      this.#startIfDue();
    });
  }

  #startIfDue(): void {
    const { folder, status, turns } = this.#parts;
    const backlog = this.#backlog;
    if (!backlog?.isDue || this.#running || this.#requested || status.failure) return;
    if (folder.host.monotonicMs() < this.#retryAtMs) return;
    // Another member may have done it.
    if (
      turns &&
      !bestEffort(() => {
        backlog.measure();
        return backlog.isDue;
      })
    )
      return;
    this.#start(true).result.catch(() => undefined);
  }

  #start(automatic: boolean): RunningTask<CompactionOutcome> {
    const state = { ended: false };
    const running = new RunningTask(this.#parts.folder.host, this.#run(automatic, state), !automatic);
    if (!state.ended) this.#running = running;
    return running;
  }

  *#run(automatic: boolean, state: { ended: boolean }): Task<CompactionOutcome> {
    const { folder } = this.#parts;
    try {
      const result = yield* compact(this.#parts);
      if (!result) {
        this.#retryAtMs = folder.host.monotonicMs() + BUSY_MS;
        return undefined;
      }
      orIoError('measure', folder.path, () => this.#backlog?.measure(true));
      this.#backoffMs = this.#retryAtMs = this.#bytesThisTurn = 0;
      this.#watchAge(0);
      // The store may have been cleared meanwhile, and no further commit may come to start the next one.
      if (this.#backlog?.hasShrunk && !this.#stopped) this.#startSoon();
      return result;
    } catch (error) {
      this.#backoffMs = Math.min(Math.max(this.#backoffMs * 2, FIRST_BACKOFF_MS), MAX_BACKOFF_MS);
      this.#retryAtMs = folder.host.monotonicMs() + this.#backoffMs;
      if (automatic && codeOf(error) !== 'CLOSED') {
        const retry = this.#stopped ? '' : `, and will not be tried again for ${this.#backoffMs / 1000} s`;
        this.#warn(`A compaction failed${retry}. ${messageOf(error)}`);
      }
      throw error;
    } finally {
      state.ended = true;
      this.#running = undefined;
    }
  }
}

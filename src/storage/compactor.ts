import { clearTimeout } from 'node:timers';
import type { CompactResult } from './results';
import { DaybookError, messageOf } from '../errors';
import { compact, type Parts } from './compaction';
import { orIoError } from './faults';
import { Job, type Task } from './platform/task';
import { backgroundTimer } from './platform/timers';

export interface CompactionPolicy {
  minBytes: number;
  ratio: number;
  intervalMs: number;
}

/** At this multiple of its threshold, the journal no longer waits for the event loop. */
const OVERDUE_FACTOR = 4;
const FIRST_BACKOFF_MS = 1000;
const MAX_BACKOFF_MS = 5 * 60_000;
/** A store that is merely opened and closed, as under a file watcher, is not compacted for its age. */
const MIN_UPTIME_MS = 60_000;

/** Decides when to compact, and runs one compaction at a time. */
export class Compactor {
  readonly #parts: Parts;
  readonly #policy: CompactionPolicy | false;
  readonly #warn: (message: string) => void;
  #job: Job<CompactResult> | undefined;
  #requested: Promise<CompactResult> | undefined;
  #stopped = false;

  #thresholdBytes = Infinity;
  /** Journal bytes that no snapshot covers, and how many of them came since the event loop last turned. */
  #journalBytes = 0;
  #bytesThisTurn = 0;
  #turnTimer: NodeJS.Timeout | undefined;
  #ageTimer: NodeJS.Timeout | undefined;
  #backoffMs = 0;
  #retryAtMs = 0;

  constructor(parts: Parts, policy: CompactionPolicy | false, warn: (message: string) => void) {
    this.#parts = parts;
    this.#policy = policy;
    this.#warn = warn;
    this.#measure();
  }

  /** Notes when the oldest commit outside the snapshot was made. */
  inherit(commitTime: number): void {
    if (!this.#policy) return;
    const { intervalMs } = this.#policy;
    const leftMs = Math.min(intervalMs, commitTime + intervalMs - Date.now());
    this.#startAgeTimer(Math.max(leftMs, Math.min(intervalMs, MIN_UPTIME_MS)));
  }

  /** Notes a commit's bytes. Never throws: the commit stands whatever becomes of the compaction. */
  committed(bytes: number): void {
    if (!this.#policy || this.#stopped) return;
    if (!this.#ageTimer) this.#startAgeTimer(this.#policy.intervalMs);
    // The commit's own bytes do not count towards overdue: the loop has had no chance to deal with them.
    const limit = this.#thresholdBytes * OVERDUE_FACTOR;
    const overdue = this.#journalBytes >= limit && (!this.#job?.waitsForDisk || this.#bytesThisTurn >= limit);
    this.#journalBytes += bytes;
    if (overdue) {
      this.#startAutomatic();
      this.#job?.finishNow();
    }
    if (this.#journalBytes < this.#thresholdBytes) return;
    this.#bytesThisTurn += bytes;
    this.#turnTimer ??= backgroundTimer(() => {
      this.#turnTimer = undefined;
      this.#bytesThisTurn = 0;
      if (this.#journalBytes >= this.#thresholdBytes) this.#startAutomatic();
    }, 0);
  }

  /** A compaction that covers every commit so far, so not one that is already under way. */
  request(): Promise<CompactResult> {
    if (!this.#job && !this.#requested) return this.#start(false).result;
    return (this.#requested ??= this.#startAfterJob());
  }

  /** Starts no more compactions of its own, and waits for those under way or asked for. */
  async settle(): Promise<void> {
    this.#stop();
    while (this.#job || this.#requested) await (this.#job?.join() ?? this.#requested?.catch(() => undefined));
  }

  /** Ends the compaction under way on the spot, by finishing it or by dropping it. */
  settleNow(finish: boolean): void {
    this.#stop();
    if (finish) this.#job?.finishNow();
    else this.#job?.abort(new DaybookError('CLOSED', 'The store was closed during the compaction.'));
  }

  async #startAfterJob(): Promise<CompactResult> {
    do await this.#job?.join();
    while (this.#job);
    this.#requested = undefined;
    return this.#start(false).result;
  }

  #stop(): void {
    this.#stopped = true;
    clearTimeout(this.#turnTimer);
    clearTimeout(this.#ageTimer);
  }

  #startAgeTimer(ms: number): void {
    const dueAt = Date.now() + ms;
    this.#ageTimer = backgroundTimer(() => {
      const leftMs = dueAt - Date.now();
      if (leftMs > 1000) return this.#startAgeTimer(leftMs);
      // A compaction that succeeds clears this timer; until then it keeps trying.
      this.#startAgeTimer(Math.max(this.#backoffMs, FIRST_BACKOFF_MS));
      this.#startAutomatic();
    }, ms);
  }

  #startAutomatic(): void {
    const { folder, journal } = this.#parts;
    if (this.#job || this.#requested || this.#stopped || journal.failure) return;
    if (folder.platform.host.monotonicMs() < this.#retryAtMs) return;
    this.#start(true).result.catch(() => undefined);
  }

  #start(automatic: boolean): Job<CompactResult> {
    const state = { ended: false };
    const job = new Job(this.#run(automatic, state), !automatic);
    if (!state.ended) this.#job = job;
    return job;
  }

  *#run(automatic: boolean, state: { ended: boolean }): Task<CompactResult> {
    const { folder, journal } = this.#parts;
    try {
      const result = yield* compact(this.#parts);
      orIoError('measure', folder.path, () => this.#measure());
      this.#backoffMs = this.#retryAtMs = this.#bytesThisTurn = 0;
      clearTimeout(this.#ageTimer);
      this.#ageTimer = undefined;
      if (journal.seq > journal.header.seq && !this.#stopped) this.inherit(journal.header.time);
      return result;
    } catch (error) {
      this.#backoffMs = Math.min(Math.max(this.#backoffMs * 2, FIRST_BACKOFF_MS), MAX_BACKOFF_MS);
      this.#retryAtMs = folder.platform.host.monotonicMs() + this.#backoffMs;
      if (automatic && !this.#stopped) {
        this.#warn(
          `A compaction failed, and will not be tried again for ${this.#backoffMs / 1000} s. ${messageOf(error)}`,
        );
      }
      throw error;
    } finally {
      state.ended = true;
      this.#job = undefined;
    }
  }

  #measure(): void {
    if (!this.#policy) return;
    const { snapshot, journal } = this.#parts.folder.measure();
    this.#journalBytes = journal;
    // Never below a journal's header, which would otherwise call for a compaction of its own.
    this.#thresholdBytes = Math.max(this.#policy.minBytes, snapshot > 0 ? this.#policy.ratio * snapshot : 0, 512);
  }
}

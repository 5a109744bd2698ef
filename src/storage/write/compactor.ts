import { bestEffort, DaybookError, messageOf } from '../../errors';
import { compact, type WriteParts } from './compaction';
import { orIoError } from '../errors';
import { Job, type Task } from '../platform/task';
import type { Cancel } from '../platform/platform';
import type { CompactResult } from '../results';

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

/** How long to leave it when another member of a shared store is compacting. */
const BUSY_MS = 100;

/** `undefined`: another member was compacting. */
type CompactionOutcome = CompactResult | undefined;

/** Decides when to compact, and runs one compaction at a time. */
export class Compactor {
  readonly #parts: WriteParts;
  readonly #policy: CompactionPolicy | false;
  readonly #warn: (message: string) => void;
  #job: Job<CompactionOutcome> | undefined;
  #requested: Promise<CompactionOutcome> | undefined;
  #stopped = false;

  #thresholdBytes = Infinity;
  /** Journal bytes that no snapshot covers, and how many of them came since the event loop last turned. */
  #journalBytes = 0;
  #bytesThisTurn = 0;
  /** Where the journal ended at the last count. */
  #counted = { generation: 0, size: 0 };
  #turnTimer: Cancel | undefined;
  #ageTimer: Cancel | undefined;
  #backoffMs = 0;
  #retryAtMs = 0;

  constructor(parts: WriteParts, policy: CompactionPolicy | false, warn: (message: string) => void) {
    this.#parts = parts;
    this.#policy = policy;
    this.#warn = warn;
    this.#measure();
  }

  /** Notes when the oldest commit outside the snapshot was made. */
  inherit(commitTime: number): void {
    if (!this.#policy) return;
    const { intervalMs } = this.#policy;
    const leftMs = Math.min(intervalMs, commitTime + intervalMs - this.#parts.folder.host.nowMs());
    this.#startAgeTimer(Math.max(leftMs, Math.min(intervalMs, MIN_UPTIME_MS)));
  }

  /** Notes a commit's bytes, and those that others have added. Never throws: the commit stands whatever becomes of the compaction. */
  committed(): void {
    if (!this.#policy || this.#stopped) return;
    const bytes = this.#countNewBytes();
    if (!this.#ageTimer) this.#startAgeTimer(this.#policy.intervalMs);
    // This commit's bytes cannot make a compaction overdue, since the event loop has had no chance to start one.
    const limit = this.#thresholdBytes * OVERDUE_FACTOR;
    const overdue = this.#journalBytes >= limit && (!this.#job?.waitsForDisk || this.#bytesThisTurn >= limit);
    this.#journalBytes += bytes;
    if (overdue) {
      this.#startAutomatic('size');
      this.#job?.finishNow();
    }
    if (this.#journalBytes < this.#thresholdBytes) return;
    this.#bytesThisTurn += bytes;
    this.#turnTimer ??= this.#parts.folder.host.after(0, () => {
      this.#turnTimer = undefined;
      this.#bytesThisTurn = 0;
      if (this.#journalBytes >= this.#thresholdBytes) this.#startAutomatic('size');
    });
  }

  /** A compaction that covers every commit so far, so not one that is already under way. */
  async request(): Promise<CompactResult> {
    for (;;) {
      const isIdle = !this.#job && !this.#requested;
      const result = await (isIdle ? this.#start(false).result : (this.#requested ??= this.#startAfterJob()));
      if (result) return result;
      await new Promise<void>((resolve) => this.#parts.folder.host.after(BUSY_MS * Math.random(), resolve, true));
      if (this.#stopped)
        throw new DaybookError('CLOSED', 'The store was closed while another process was compacting it.');
    }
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

  async #startAfterJob(): Promise<CompactionOutcome> {
    do await this.#job?.join();
    while (this.#job);
    this.#requested = undefined;
    return this.#start(false).result;
  }

  #stop(): void {
    this.#stopped = true;
    this.#turnTimer?.();
    this.#ageTimer?.();
  }

  #startAgeTimer(ms: number): void {
    const { journal, turns } = this.#parts;
    const { generation } = journal.header;
    const dueAt = this.#parts.folder.host.nowMs() + ms;
    this.#ageTimer = this.#parts.folder.host.after(ms, () => {
      const leftMs = dueAt - this.#parts.folder.host.nowMs();
      if (leftMs > 1000) return this.#startAgeTimer(leftMs);
      // Another member has compacted since, so the oldest commit is a later one.
      if (turns && journal.header.generation !== generation) return this.inherit(journal.header.time);
      // A compaction that succeeds clears this timer; until then it keeps trying.
      this.#startAgeTimer(Math.max(this.#backoffMs, FIRST_BACKOFF_MS));
      this.#startAutomatic('age');
    });
  }

  #startAutomatic(reason: 'size' | 'age'): void {
    const { folder, journal, turns } = this.#parts;
    if (this.#job || this.#requested || this.#stopped || journal.failure) return;
    if (folder.host.monotonicMs() < this.#retryAtMs) return;
    if (turns) bestEffort(() => this.#measure());
    if (reason === 'size' && this.#journalBytes < this.#thresholdBytes) return;
    this.#start(true).result.catch(() => undefined);
  }

  #start(automatic: boolean): Job<CompactionOutcome> {
    const state = { ended: false };
    const job = new Job(this.#parts.folder.host, this.#run(automatic, state), !automatic);
    if (!state.ended) this.#job = job;
    return job;
  }

  *#run(automatic: boolean, state: { ended: boolean }): Task<CompactionOutcome> {
    const { folder, journal } = this.#parts;
    try {
      const result = yield* compact(this.#parts);
      if (!result) {
        this.#retryAtMs = folder.host.monotonicMs() + BUSY_MS;
        return undefined;
      }
      orIoError('measure', folder.path, () => this.#measure());
      this.#backoffMs = this.#retryAtMs = this.#bytesThisTurn = 0;
      this.#ageTimer?.();
      this.#ageTimer = undefined;
      if (journal.seq > journal.header.seq && !this.#stopped) this.inherit(journal.header.time);
      return result;
    } catch (error) {
      this.#backoffMs = Math.min(Math.max(this.#backoffMs * 2, FIRST_BACKOFF_MS), MAX_BACKOFF_MS);
      this.#retryAtMs = folder.host.monotonicMs() + this.#backoffMs;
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

  #countNewBytes(): number {
    const { header, size } = this.#parts.journal;
    const bytes = size - (header.generation === this.#counted.generation ? this.#counted.size : 0);
    this.#counted.generation = header.generation;
    this.#counted.size = size;
    return bytes;
  }

  #measure(): void {
    if (!this.#policy) return;
    const { snapshot, journal } = this.#parts.folder.measure();
    this.#journalBytes = journal;
    this.#countNewBytes();
    // Never below a journal's header, which would otherwise call for a compaction of its own.
    this.#thresholdBytes = Math.max(this.#policy.minBytes, snapshot > 0 ? this.#policy.ratio * snapshot : 0, 512);
  }
}

import { DaybookError } from '../errors';
import type { CommitLog, Network, Place, Sharing } from '../storage/commit-log';
import type { Commit } from '../storage/format/operation';
import type { Cancel } from '../storage/platform/platform';
import { keepingAlive, runAsync, runSync } from '../storage/platform/task';
import { Refusals } from '../storage/refusals';
import type { CompactResult } from '../storage/results';
import type { LogStatus } from '../storage/status';
import type { CompactionPolicy } from '../storage/write/backlog';
import { RowCompactor } from './row-compactor';
import type { RowFollower, LogParts } from './row-follower';
import { startPolling } from './polling';
import { ReadingTurns, WritingTurns } from './turns';

export interface LogOptions {
  address: string;
  readOnly: boolean;
  lockTimeoutMs: number;
  pollMs: number | false;
  compaction: CompactionPolicy | false;
  /** Commits the removal of everything that has expired. */
  removeExpired: () => void;
}

/** The commit log of a store in PostgreSQL. */
export class PostgresLog implements CommitLog, Network {
  readonly place: Place;
  readonly status: LogStatus;
  readonly recovery = undefined;
  readonly history = undefined;
  readonly network = this;
  readonly isReadOnly: boolean;
  readonly sharing: Sharing;
  readonly #writing: WritingTurns | undefined;
  readonly #refusals: Refusals;
  readonly #parts: LogParts;
  readonly #follower: RowFollower;
  readonly #compactor: RowCompactor;
  readonly #removeExpired: () => void;
  readonly #stopPolling: Cancel;
  readonly #underWay = new Set<Promise<unknown>>();

  /** The follower has loaded the store. */
  constructor(parts: LogParts, follower: RowFollower, options: LogOptions) {
    const { address } = options;
    this.place = {
      kind: 'PostgreSQL',
      address,
      keyring: parts.records.keyring,
      measure: () => ({ ...follower.logSize.bytes }),
    };
    this.status = parts.status;
    this.isReadOnly = options.readOnly;
    this.#refusals = new Refusals(this, parts.host);
    this.#writing = options.readOnly ? undefined : new WritingTurns(parts, follower, options.lockTimeoutMs);
    this.sharing = this.#writing ? this.#refusals.watching(this.#writing) : new ReadingTurns(parts, follower);
    this.#parts = parts;
    this.#follower = follower;
    this.#compactor = new RowCompactor(parts, follower, options.compaction, options.pollMs !== false);
    this.#removeExpired = options.removeExpired;
    this.#stopPolling = startPolling(parts, follower, options.pollMs);
  }

  get seq(): number {
    return this.#follower.position.seq;
  }

  get syncedSeq(): number {
    return this.seq;
  }

  checkWritable(): void {
    this.#turns();
  }

  append(commit: Commit): void {
    const turns = this.#turns();
    try {
      turns.append(commit);
    } catch (error) {
      throw this.#refusals.noted(error);
    }
    this.#noteCommit();
  }

  async appendLater(commit: Commit): Promise<void> {
    const turns = this.#turns();
    try {
      await turns.appendLater(commit);
    } catch (error) {
      throw this.#refusals.noted(error);
    }
    this.#noteCommit();
    this.#compactor.committed(false);
  }

  afterCommit(): void {
    this.#compactor.committed();
  }

  refresh(): Promise<void> {
    return this.#beforeClose(keepingAlive(this.#parts.host, this.#follower.refresh()));
  }

  /** A commit is safe before anyone sees it. */
  async flush(): Promise<void> {}

  compact(): Promise<CompactResult> {
    this.checkWritable();
    this.#removeExpired();
    return this.#beforeClose(this.#compactor.request());
  }

  async close(): Promise<void> {
    this.#stopPolling();
    await Promise.allSettled(this.#underWay);
    this.#refusals.clear();
    await this.#compactor.settle();
    this.#compactor.stopTrimming();
    await runAsync(this.#parts.host, this.#parts.bridge.close());
  }

  closeNow(): void {
    this.#stopPolling();
    this.#refusals.clear();
    this.#writing?.finishAppend();
    this.#compactor.settleNow(true);
    this.#compactor.stopTrimming();
    runSync(this.#parts.bridge.close());
  }

  #noteCommit(): void {
    this.status.counters.commits++;
    this.#refusals.clear();
  }

  #beforeClose<T>(call: Promise<T>): Promise<T> {
    this.#underWay.add(call);
    return call.finally(() => this.#underWay.delete(call));
  }

  #turns(): WritingTurns {
    if (this.#writing) return this.#writing;
    const message = `This handle on ${this.#parts.records.store} is for reading only. Connect without readOnly to write.`;
    throw new DaybookError('READ_ONLY', message);
  }
}

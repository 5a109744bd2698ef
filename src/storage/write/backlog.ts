export interface CompactionPolicy {
  minBytes: number;
  ratio: number;
  intervalMs: number;
}

/** At this multiple of its threshold, the journal no longer waits for the event loop. */
const OVERDUE_FACTOR = 4;
/** A journal's header alone must not call for a snapshot. */
const MIN_THRESHOLD_BYTES = 512;

/** What has happened since the newest snapshot, and whether that calls for another. A back end gives the figures. */
export abstract class Backlog {
  /** The size of the commits that no snapshot covers. */
  abstract readonly bytes: number;
  protected abstract readonly snapshotBytes: number;
  protected abstract readonly droppedBytes: number;
  /** The age of the oldest of those commits, if there is any. */
  protected abstract readonly ageMs: number | undefined;
  readonly #policy: CompactionPolicy;

  constructor(policy: CompactionPolicy) {
    this.#policy = policy;
  }

  /** Call it after a commit. Returns how much the log has grown since the last call. */
  abstract count(): number;

  get isDue(): boolean {
    return this.isLarge || this.isOld || this.hasPiledUp();
  }

  get isLarge(): boolean {
    return this.bytes >= this.#thresholdBytes || this.hasShrunk;
  }

  /** Whatever was added is in the journal, so when more than that was dropped, the store has shrunk. */
  get hasShrunk(): boolean {
    return this.droppedBytes >= Math.max(this.bytes, this.#policy.minBytes, this.#thresholdBytes / 2);
  }

  get isOld(): boolean {
    return (this.msUntilOld ?? Infinity) <= 0;
  }

  get overdueBytes(): number {
    return this.#thresholdBytes * OVERDUE_FACTOR;
  }

  get intervalMs(): number {
    return this.#policy.intervalMs;
  }

  /** `undefined` while the snapshot has every commit. */
  get msUntilOld(): number | undefined {
    const { ageMs } = this;
    return ageMs === undefined ? undefined : this.intervalMs - ageMs;
  }

  /** Whether there are signs that runs of the program end too soon for a compaction in the background. */
  hasPiledUp(): boolean {
    return false;
  }

  get #thresholdBytes(): number {
    const { minBytes, ratio } = this.#policy;
    return Math.max(minBytes, this.snapshotBytes > 0 ? ratio * this.snapshotBytes : 0, MIN_THRESHOLD_BYTES);
  }
}

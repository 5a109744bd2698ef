import { currentStart } from '../read/starting-points';
import type { WriteParts } from './compaction';

export interface CompactionPolicy {
  minBytes: number;
  ratio: number;
  intervalMs: number;
}

/** At this multiple of its threshold, the journal no longer waits for the event loop. */
export const OVERDUE_FACTOR = 4;
/** Each compaction that is cut short leaves a journal. This many show that runs end too soon for one in the background. */
const PILE_OF_JOURNALS = 3;

/** How large a journal calls for a snapshot. Never below a journal's header, which would call for one by itself. */
export function thresholdBytes({ minBytes, ratio }: CompactionPolicy, snapshotBytes: number): number {
  return Math.max(minBytes, snapshotBytes > 0 ? ratio * snapshotBytes : 0, 512);
}

/** How much dropped data calls for one. Whatever was added is in the journal, so beyond that the store has shrunk. */
export function shrinkageBytes(policy: CompactionPolicy, snapshotBytes: number, journalBytes: number): number {
  return Math.max(journalBytes, policy.minBytes, thresholdBytes(policy, snapshotBytes) / 2);
}

/** What has happened since the newest snapshot, and whether that calls for another. */
export class Backlog {
  /** The size of the journals that no snapshot covers. */
  bytes = 0;
  readonly #parts: WriteParts;
  readonly #policy: CompactionPolicy;
  #snapshot = { generation: 0, bytes: 0 };
  #journals = 0;
  #oldestCommitTime: number | undefined;
  /** Where the journal ended at the last count. */
  #counted = { generation: 0, size: 0 };

  constructor(parts: WriteParts, policy: CompactionPolicy, oldestCommitTime: number | undefined) {
    this.#parts = parts;
    this.#policy = policy;
    this.measure(true);
    this.#oldestCommitTime = oldestCommitTime;
  }

  get isDue(): boolean {
    return this.isLarge || this.isOld || this.hasPiledUp;
  }

  get isLarge(): boolean {
    return this.bytes >= this.#thresholdBytes || this.hasShrunk;
  }

  get hasShrunk(): boolean {
    return this.#parts.memory.state.droppedBytes >= shrinkageBytes(this.#policy, this.#snapshot.bytes, this.bytes);
  }

  get isOld(): boolean {
    return (this.msUntilOld ?? Infinity) <= 0;
  }

  get hasPiledUp(): boolean {
    return this.#journals >= PILE_OF_JOURNALS;
  }

  get overdueBytes(): number {
    return this.#thresholdBytes * OVERDUE_FACTOR;
  }

  /** `undefined` while the snapshot has every commit. */
  get msUntilOld(): number | undefined {
    if (this.#oldestCommitTime === undefined) return undefined;
    const nowMs = this.#parts.folder.host.nowMs();
    // A commit from the future, by a clock that was wrong, is as old as now.
    this.#oldestCommitTime = Math.min(this.#oldestCommitTime, nowMs);
    return this.#oldestCommitTime + this.#policy.intervalMs - nowMs;
  }

  /** Call it after a commit. Returns how much the journal has grown since the last call. */
  count(): number {
    const bytes = this.#growth();
    this.bytes += bytes;
    this.#oldestCommitTime ??= this.#parts.folder.host.nowMs();
    return bytes;
  }

  /** Looks at the files. Unless `isOwn`, a new snapshot is another member's, which has freed what was dropped. */
  measure(isOwn = false): void {
    const { folder, journal, memory } = this.#parts;
    const use = folder.measure();
    const { snapshot, journals } = currentStart(folder.list());
    const generation = snapshot?.generation ?? 0;
    if (generation !== this.#snapshot.generation || isOwn) {
      if (!isOwn) memory.state.droppedBytes = 0;
      this.#oldestCommitTime = journal.seq > journal.header.seq ? journal.header.time : undefined;
    }
    this.#snapshot = { generation, bytes: use.snapshot };
    this.#journals = journals.length;
    this.bytes = use.journal;
    this.#growth();
  }

  get #thresholdBytes(): number {
    return thresholdBytes(this.#policy, this.#snapshot.bytes);
  }

  #growth(): number {
    const { header, size } = this.#parts.journal;
    const bytes = size - (header.generation === this.#counted.generation ? this.#counted.size : 0);
    this.#counted.generation = header.generation;
    this.#counted.size = size;
    return bytes;
  }
}

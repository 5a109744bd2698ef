import type { DiskUse } from './folder';
import type { Commit } from './format/operation';
import type { CompactResult, Recovery } from './results';

/** Where a store's commits go. */
export interface CommitLog {
  /** The store's folder; `undefined` in memory. */
  readonly path: string | undefined;
  readonly seq: number;
  readonly recovery: Recovery | undefined;
  /** Makes the commit as safe as the store promises, or throws. */
  append(commit: Commit): void;
  /** Upkeep that must wait until memory holds nothing but whole commits. Never throws. */
  afterCommit(): void;
  flush(): Promise<void>;
  compact(): Promise<CompactResult>;
  measure(): DiskUse;
  /** Waits for background work, syncs and lets go of the files. */
  close(): Promise<void>;
  closeNow(): void;
}

/** The log of a store that lives in memory: it only counts. */
export class MemoryLog implements CommitLog {
  readonly path = undefined;
  readonly recovery = undefined;
  seq = 0;

  append(commit: Commit): void {
    this.seq = commit.seq;
  }

  afterCommit(): void {}

  async flush(): Promise<void> {}

  compact(): Promise<CompactResult> {
    return Promise.resolve({ bytesBefore: 0, bytesAfter: 0 });
  }

  measure(): DiskUse {
    return { snapshot: 0, journal: 0, total: 0 };
  }

  async close(): Promise<void> {}

  closeNow(): void {}
}

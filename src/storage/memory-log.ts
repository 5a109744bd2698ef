import type { CommitLog } from './commit-log';
import type { Commit } from './format/operation';
import type { CompactResult } from './results';

/** The log of a store that lives in memory: it only counts. */
export class MemoryLog implements CommitLog {
  readonly folder = undefined;
  readonly recovery = undefined;
  seq = 0;

  checkWritable(): void {}

  append(commit: Commit): void {
    this.seq = commit.seq;
  }

  afterCommit(): void {}

  async flush(): Promise<void> {}

  compact(): Promise<CompactResult> {
    return Promise.resolve({ bytesBefore: 0, bytesAfter: 0 });
  }

  async close(): Promise<void> {}

  closeNow(): void {}
}

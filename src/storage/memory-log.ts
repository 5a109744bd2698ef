import type { CommitLog, History, Place } from './commit-log';
import type { Commit } from './format/operation';
import type { CompactResult } from './results';
import { LogStatus } from './status';

/** The log of a store that lives in memory: it only counts. */
export class MemoryLog implements CommitLog {
  readonly place: Place = {
    kind: 'memory',
    address: undefined,
    keyring: undefined,
    measure: () => ({ snapshot: 0, journal: 0, total: 0 }),
  };
  readonly status = new LogStatus(() => Date.now());
  readonly isReadOnly = false;
  readonly sharing = undefined;
  readonly history: History = { open: () => undefined };
  readonly network = undefined;
  readonly recovery = undefined;
  seq = 0;

  get syncedSeq(): number {
    return this.seq;
  }

  checkWritable(): void {}

  append(commit: Commit): void {
    this.seq = commit.seq;
    this.status.counters.commits++;
  }

  afterCommit(): void {}

  async flush(): Promise<void> {}

  compact(): Promise<CompactResult> {
    return Promise.resolve({ bytesBefore: 0, bytesAfter: 0 });
  }

  async close(): Promise<void> {}

  closeNow(): void {}
}

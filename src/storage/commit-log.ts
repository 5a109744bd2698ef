// The one interface between a store and the place where its commits are kept.
import type { Folder } from './folder';
import type { Commit } from './format/operation';
import type { CompactResult, Recovery } from './results';

export interface Sharing {
  /** Before a read: takes in every commit made so far. */
  catchUp(): void;
  /** Around a transaction: `begin` catches up too, and until `end` no other commit arrives. */
  begin(): void;
  end(): void;
}

export interface CommitLog {
  /** `undefined` in memory. */
  readonly folder: Folder | undefined;
  readonly seq: number;
  readonly recovery: Recovery | undefined;
  /** Present where other processes' commits arrive. */
  readonly sharing?: Sharing;
  /** In a log that leaves the journal's tail in place: sentences on the whole commits in it, or ''. */
  noteOnTail?(): string;
  readonly isReadOnly?: boolean;
  /** Throws `READ_ONLY` for a store that takes no writes. */
  checkWritable(): void;
  /** Makes the commit as safe as the store promises, or throws. */
  append(commit: Commit): void;
  /** Upkeep that must wait until memory holds nothing but whole commits. Never throws. */
  afterCommit(): void;
  flush(): Promise<void>;
  compact(): Promise<CompactResult>;
  /** Waits for background work, syncs and lets go of the files. */
  close(): Promise<void>;
  closeNow(): void;
}

// The one interface between a store and the place where its commits are kept.
import type { DiskUse, Folder } from './folder';
import type { Keyring } from './format/keyring';
import type { Commit } from './format/operation';
import type { CompactResult, Recovery } from './results';

export interface Sharing {
  /** Before a read: takes in every commit that can be had without waiting. */
  catchUp(): void;
  /** Around a transaction: `begin` catches up too, and until `end` no other commit arrives. */
  begin(): void;
  end(): void;
  /**
   * Waits for a turn without blocking, and calls `use` at a moment when `begin` would return at once. Resolves without
   * calling it if the turn was missed, as when a blocking write came first.
   */
  awaitTurn?(use: () => void): Promise<void>;
}

/** What a log on another machine adds. */
export interface Remote {
  /** Where it is, without any password. */
  readonly address: string;
  readonly keyring: Keyring;
  readonly bytes: DiskUse;
  /** In place of `append`: ends the turn, and applies a copy of the commit to memory once it is stored. */
  appendLater(commit: Commit): Promise<void>;
  /** Takes in every commit that was made before the call. */
  refresh(): Promise<void>;
}

export interface CommitLog {
  /** A log in memory has neither of these two. */
  readonly folder: Folder | undefined;
  readonly remote?: Remote;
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

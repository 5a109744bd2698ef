// The one interface between a store and the place where its commits are kept.
import type { DiskUse } from './folder';
import type { Keyring } from './format/keyring';
import type { Commit, Loadable, Sieve } from './format/operation';
import type { DiskSpace } from './platform/file-system';
import type { Task } from './platform/task';
import type { Point } from './read/starting-points';
import type { CompactResult, Recovery } from './results';
import type { LogStatus } from './status';

export interface CommitLog {
  readonly place: Place;
  readonly status: LogStatus;
  readonly seq: number;
  /** The last commit that is known to be as safe as this kind of log can make it. */
  readonly syncedSeq: number;
  readonly recovery: Recovery | undefined;
  readonly isReadOnly: boolean;

  // What not every log can do.
  readonly sharing: Sharing | undefined;
  readonly history: History | undefined;
  readonly network: Network | undefined;

  /** Throws `READ_ONLY` for a store that takes no writes. */
  checkWritable(): void;
  /** Makes the commit as safe as the store promises, or throws. */
  append(commit: Commit): void;
  /** Upkeep that must wait until memory holds nothing but whole commits. Never throws. */
  afterCommit(): void;
  flush(): Promise<void>;
  /** With `dropHistory`, it keeps none, whatever the store's setting. */
  compact(dropHistory?: boolean): Promise<CompactResult>;
  /** Waits for background work, syncs and lets go of the files. */
  close(): Promise<void>;
  closeNow(): void;
}

/** Where the commits are kept. */
export interface Place {
  readonly kind: 'memory' | 'folder' | 'PostgreSQL';
  /** A path, or a URL without its password. */
  readonly address: string | undefined;
  readonly keyring: Keyring | undefined;
  measure(): DiskUse;
  /** The room on its disk, where that can be told. */
  space?(): DiskSpace | undefined;
  /** Warnings of whole commits that lie here but were never loaded, and so would be missing from a copy. */
  findUnloaded?(): Task<string[]>;
}

/** Other processes' commits arrive. */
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

/** Past commits can be read. */
export interface History {
  /**
   * Loads the newest kept content at or before a point, or without one the oldest, into a state that `blank` makes.
   * `undefined` if nothing is kept. Throws `NOT_FOUND` when the point is no longer kept.
   */
  open(point: Point | undefined, blank: () => Loadable): Task<PastCommits> | undefined;
  /** The commit after which the kept ones begin, if that can be told. */
  startSeq?(): number | undefined;
}

export interface PastCommits {
  /** The last commit read. */
  readonly seq: number;
  /** The commit has at least the operations that `sieve` picks. */
  next(sieve?: Sieve): Task<Commit | undefined>;
  /** Applies the commit read last. One that does not fit the state is `CORRUPT`. */
  apply(commit: Commit, state: Loadable): Task<void>;
  close(): void;
}

/** The log is on another machine, so calls that must not block take another way. */
export interface Network {
  /** In place of `append`: ends the turn, and applies a copy of the commit to memory once it is stored. */
  appendLater(commit: Commit): Promise<void>;
  /** Takes in every commit that was made before the call. */
  refresh(): Promise<void>;
}

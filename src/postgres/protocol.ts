// What a handle and its worker thread say to each other. The worker does the I/O; keys and documents stay outside it.
import { quote, type ErrorCode } from '../errors';

/** A commit or snapshot is cut into rows of this size, wherever the cut falls in a line. */
export const ROW_BYTES = 1024 * 1024;

/** A writer whose reply was lost finds the outcome in its commit's row, so no younger row is trimmed. */
export const KEEP_COMMITS_MS = 10 * 60 * 1000;

/** With a longer round trip, each blocking write stops the event loop for a noticeable time. */
export const FAR_MS = 10;

/** The places in the memory that the two threads share. */
export const Signal = {
  /** Counts the worker's messages. A blocking call waits on it. */
  messages: 0,
  /** Counts up while the worker has work, so that a blocked thread can tell slow from dead. */
  pulse: 1,
  /** The number of the turn on offer, or 0. Whichever thread clears it decides whether it is taken or given back. */
  offer: 2,
} as const;

export interface WorkerSettings {
  /** For `pg.Client`. */
  client: object;
  name: string;
  timeoutMs: number;
  lockTimeoutMs: number;
  readOnly: boolean;
}

/** A point in one history: a commit's number, and its random token. */
export interface Position {
  seq: number;
  tip: string;
}

export interface Head extends Position {
  header: string;
}

export interface StoredCommit {
  seq: number;
  prev: string;
  token: string;
  /** Its rows, in order. */
  parts: Uint8Array[];
}

/** The head, and whole commits after some position: at least one if there is any, but not always all. */
export interface Reading {
  /** Absent if the store is gone. */
  head: Head | undefined;
  commits: StoredCommit[];
  /** The server's clock. */
  timeMs: number;
  isStandby: boolean;
  /** Only outside a turn: the newest snapshot's commit, or -1. */
  snapshotSeq?: number;
}

/** The newest snapshot, and the sizes of the store's rows. */
export interface LogSize {
  snapshot: (Position & { blocks: number }) | undefined;
  bytes: { snapshot: number; journal: number; total: number };
  /** When the oldest commit after the snapshot was made. */
  oldestMs: number | undefined;
}

/** The calls that the worker answers. */
export interface Service {
  /** Makes the tables and the store if `fresh` is given and they are absent. It tries the server only once. */
  open(fresh: Head | undefined): Promise<{ address: string; head: Head; roundTripMs: number }>;
  read(after: number): Promise<Reading>;
  measure(): Promise<LogSize>;
  /** `undefined` if that block is not there. */
  readBlock(snapshot: Position, block: number): Promise<Uint8Array | undefined>;

  /**
   * Takes the lock, and offers the turn under this number if the reading brings its caller up to the head. If it
   * `insists`, it keeps the lock while it reads what is too much for one message.
   */
  ask(turn: number, after: number, insists: boolean): Promise<Reading>;
  /** Whether the turn is still held, with this token at the head. */
  confirm(tip: string): Promise<boolean>;
  /** Each of these two ends the turn. */
  append(commit: StoredCommit): Promise<void>;
  release(): Promise<void>;

  /**
   * Keeps other instances from compacting until `endSnapshot` or `dropSnapshot`. Resolves to the newest snapshot's
   * commit, or -1; or, unless it `waits`, to `undefined` when another instance is compacting.
   */
  lockSnapshots(waits: boolean): Promise<number | undefined>;
  /** Resolves to false, and begins nothing, if the position is not in the store's history. */
  beginSnapshot(at: Position): Promise<boolean>;
  /** Begins a snapshot as a new store. Resolves to the name under which the old store is being set aside. */
  beginStore(head: Head, replaces: boolean): Promise<{ address: string; replaced: string | undefined }>;
  putBlock(block: number, data: Uint8Array): Promise<void>;
  /** Stores the snapshot, if one was begun, and trims the log. */
  endSnapshot(): Promise<void>;
  dropSnapshot(): Promise<void>;
  /** Only trims the log, unless a compaction is under way here or elsewhere. */
  trim(): Promise<void>;

  close(): Promise<void>;
}

export interface Request {
  id: number;
  method: keyof Service;
  args: unknown[];
}

export interface Failure {
  code: ErrorCode;
  message: string;
  maybeCommitted: boolean;
}

/** An answer, or a hint that there may be new commits. */
export type Message = { id: number; result?: unknown; failure?: Failure } | 'hint';

/** Names a store in a message. */
export function describeStore(name: string, address: string): string {
  return `the store ${quote(name)} in ${quote(address, Infinity)}`;
}

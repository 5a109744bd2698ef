import type { Edit } from '../../document/diff';
import type { Doc, Id, Value } from '../../document/value';
import type { Snapshot, TableName, UnparsedBlock } from './block';

export type { TableName };

export type IndexDefinition = { paths: string[]; unique: boolean; expireAfterMs?: number };

export type DocumentOperation = ['put', TableName, Doc] | ['patch', TableName, Id, Edit[]] | ['remove', TableName, Id];

/** The effects that a commit is made of. Replaying them needs none of the application's code. */
export type Operation =
  | DocumentOperation
  | [kind: 'create', collection: string, highestId?: number]
  | [kind: 'drop', collection: string]
  | [kind: 'rename', from: string, to: string]
  | [kind: 'index', collection: string, definition: IndexDefinition]
  | [kind: 'unindex', collection: string, paths: string[]]
  | [kind: 'sequence', name: string, last: number]
  | [kind: 'migration', name: string]
  | [kind: 'setting', name: string, value: Value];

export interface Commit {
  seq: number;
  /** Milliseconds since 1970. */
  time: number;
  operations: Operation[];
}

/** Picks from some of a commit's operations those that a reader needs, so that a large commit is never held whole. */
export type Sieve = (operations: Operation[]) => Operation[];

/** What a store is loaded into. */
export interface Loadable {
  /** Throws if the operation does not fit what is there. */
  apply(operation: Operation): void;
  /** Where this is present, it takes a snapshot's documents unparsed. */
  keep?: (block: UnparsedBlock) => void;
}

/** The store's memory, as storage sees it. */
export interface MemoryState extends Loadable {
  capture(): Snapshot;
  /** How long replaced snapshots and journals are to be kept. */
  readonly keepHistoryMs: number;
  /** Roughly how much of what the files hold has been removed or overwritten. A compaction takes off what it frees. */
  droppedBytes: number;
}

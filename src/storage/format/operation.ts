import type { Edit } from '../../document/diff';
import type { Doc, Id, Value } from '../../document/value';

/** A collection's name, or `null` for the table behind `kv`. */
export type TableName = string | null;

export type IndexDefinition = { paths: string[]; unique: boolean; expireAfterMs?: number };

/** The effects that a commit is made of. Replaying them needs none of the application's code. */
export type Operation =
  | ['put', TableName, Doc]
  | ['patch', TableName, Id, Edit[]]
  | ['remove', TableName, Id]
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

/** The whole content of a store at one moment. Later writes do not change it. */
export interface CapturedState {
  /** Everything but the documents. */
  operations: Operation[];
  /** `undefined` marks the place of a removed document. */
  tables: { name: TableName; documents: readonly (Doc | undefined)[] }[];
}

/** The store's memory, as storage sees it. */
export interface MemoryState {
  /** Throws if the operation does not fit what is there. */
  apply(operation: Operation): void;
  capture(): CapturedState;
  /** How long replaced snapshots and journals are to be kept. */
  readonly keepHistoryMs: number;
  /** Roughly how much of what the files hold has been removed or overwritten. A compaction takes off what it frees. */
  droppedBytes: number;
}

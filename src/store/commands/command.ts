// What the command line and the data browser ask of a store. It is data, never code, so it can go to another process.
import type { Id, PlainFields } from '../../document/value';
import type { IndexDefinition } from '../../storage/format/operation';
import type { CompactResult } from '../../storage/results';
import type { WarningCode } from '../../warnings';
import type { ChangeEvent } from '../types/events';
import type { Health } from '../types/health';
import type { ValidationReport } from '../types/validation';

/** A filter, or the ids that a typed word may mean, of which the first that exists is taken. */
export type Target = Id[] | PlainFields;

/** A change that is saved only if what it was made from is still there. Otherwise it throws `CONFLICT`. */
export interface Edit {
  /** `null` is `kv`. */
  collection: string | null;
  /** What was read. Without a `value`, the id must be free. */
  expected: { id: Id; value?: unknown }[];
  /** Whether the collection may hold nothing but `expected`. */
  isWhole?: boolean;
  removed: Id[];
  /** Without an `id`, the document is inserted. A key keeps its expiry. */
  written: { id?: Id; value: unknown }[];
}

/** Where a record was read, for its errors. */
export interface Origin {
  file: string;
  line?: number;
}

export interface ImportedCollection {
  name: string;
  /** With `keepsSame`, a stored document that equals this one is not written again. */
  documents: (Origin & { id?: Id; document: PlainFields; keepsSame?: boolean })[];
  indexes: (Origin & IndexDefinition)[];
}

export interface Import {
  collections: ImportedCollection[];
  keys: (Origin & { key: string; value: unknown })[];
  onConflict: 'overwrite' | 'skip' | 'fail';
}

export interface Tally {
  inserted: number;
  replaced: number;
  skipped: number;
}

/** Each of these is one transaction. */
export type WritingCommand =
  | { type: 'put'; collection: string; documents: PlainFields[] }
  | { type: 'update'; collection: string; target: Target; change: PlainFields }
  | { type: 'remove'; collection: string; target: Target }
  | { type: 'setKey'; key: string; value: unknown; ttlMs?: number }
  | { type: 'removeKey'; key: string }
  | { type: 'clearKeys' }
  | { type: 'createIndex'; collection: string; paths: string[]; unique?: boolean; expireAfterMs?: number }
  | { type: 'dropIndex'; collection: string; paths: string[] }
  | ({ type: 'edit' } & Edit)
  | ({ type: 'import' } & Import)
  | { type: 'markMigrations'; names: string[] }
  | { type: 'undo'; seqs: number[]; force?: boolean };

/** These leave the content as it is. Any process of a shared store can answer them. */
export type UpkeepCommand =
  | { type: 'compact'; dropHistory?: boolean }
  | { type: 'health' }
  | { type: 'validate'; collection?: string; limit?: number };

export type StoreCommand = WritingCommand | UpkeepCommand;

export interface Results {
  put: { ids: Id[] };
  update: { matched: number };
  remove: { removed: number };
  setKey: { key: string };
  removeKey: { removed: number };
  clearKeys: { removed: number };
  createIndex: { created: string };
  dropIndex: { dropped: string };
  /** `ids` are those of `written`. */
  edit: { inserted: number; updated: number; removed: number; ids: Id[] };
  /** `unchanged` counts those of `replaced` that `keepsSame` left alone. */
  import: { collections: (Tally & { name: string; unchanged: number })[]; kv: Tally };
  /** The names that had not run yet. */
  markMigrations: { marked: string[] };
  compact: CompactResult;
  health: Health;
  /** Of all collections, unless one was named. Where the handle has no schema, `checked` is 0. */
  validate: { collections: (ValidationReport & { name: string })[] };
  undo: Preview;
}

export type ResultOf<C extends StoreCommand> = Results[C['type']];

export interface ExecuteOptions {
  /** Runs the command with its hooks and schemas, and takes it back. The store must be open for writing. */
  dryRun?: boolean;
}

export interface CommandWarning {
  code: WarningCode;
  message: string;
}

/** How many documents and keys change, and the first few. */
export interface Preview {
  changed: number;
  first: ChangeEvent[];
}

export interface Outcome<R = unknown> {
  result: R;
  /** The commit's number. Absent if nothing was written. */
  seq?: number;
  /** Only for a dry run. */
  preview?: Preview;
  /** These are for whoever gave the command, so the store's logger does not get them. */
  warnings: CommandWarning[];
}

export function isUpkeep(command: StoreCommand): command is UpkeepCommand {
  return ['compact', 'health', 'validate'].includes(command.type);
}

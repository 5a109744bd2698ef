import type { Id } from '../../document/value';
import type { AnyDocument } from '.';

/** What a commit did to one document, or to one key of `kv`. */
export type ChangeEvent<T = AnyDocument[string]> = {
  /** `null` for `kv`, where `id` is the key, and `before` and `after` are its values. */
  collection: string | null;
  id: Id;
} & (
  | { type: 'insert'; before: undefined; after: T }
  | { type: 'update'; before: T; after: T }
  | { type: 'remove'; before: T; after: undefined }
);

export interface CommitEvent {
  seq: number;
  time: Date;
  /** In the order in which they were made. Empty for a commit that touched no document, such as a new index. */
  changes: ChangeEvent[];
}

export interface HistoryOptions {
  /** Only this collection's changes; `null` for `kv`. */
  collection?: string | null;
  /** Only the changes to this id or key. */
  id?: Id;
  /** Only the commits after this `seq`, or from this time on. */
  since?: number | Date;
}

export interface RevertOptions {
  /** Puts the earlier value back also where a later commit has changed it. */
  force?: boolean;
  /** Changes nothing, and gives the same `changes` or the same error. */
  dryRun?: boolean;
}

export interface RevertResult {
  /** The new commit. `undefined` if none was made: in a dry run, or when there was nothing to take back. */
  seq: number | undefined;
  changes: ChangeEvent[];
}

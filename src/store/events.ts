import type { Id } from '../document/value';
import type { AnyDocument } from './types';

/** What a commit did to one document, or to one key of `kv`. */
export interface ChangeEvent<T = AnyDocument[string]> {
  type: 'insert' | 'update' | 'remove';
  /** `null` for `kv`, where `id` is the key, and `before` and `after` are its values. */
  collection: string | null;
  id: Id;
  before: T | undefined;
  after: T | undefined;
}

export interface CommitEvent {
  seq: number;
  time: Date;
  /** In the order in which they were made. Empty for a commit that touched no document, such as a new index. */
  changes: ChangeEvent[];
}

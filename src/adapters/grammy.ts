import { expectOptions } from '../addon/options';
import type { Store } from '../index';
import { deadlineIn, NAME, openEntries, TTL } from './entries';

export interface GrammyStorageOptions {
  /** Where the sessions are kept. Default: `'grammy-sessions'`. */
  collection?: string;
  /** How long a session lasts after it was last written. Default: for ever. */
  ttlMs?: number;
}

/** The calls that grammY makes of a storage adapter. */
export interface GrammyStorage<T> {
  read(key: string): T | undefined;
  write(key: string, value: T): void;
  delete(key: string): void;
  has(key: string): boolean;
  readAllKeys(): string[];
}

/**
 * Returns the `storage` for grammY's `session()`.
 * Throws `INVALID_ARGUMENT` for a bad option, or a collection that holds other documents.
 */
export function createGrammyStorage<T>(db: Store, options: GrammyStorageOptions = {}): GrammyStorage<T> {
  expectOptions('createGrammyStorage', options, { collection: NAME, ttlMs: TTL });
  const { collection = 'grammy-sessions', ttlMs } = options;
  const entries = openEntries(db, collection);
  return {
    read: (key) => entries.get(key)?.value as T | undefined,
    write: (key, value) => void entries.replace(key, { value, expiresAt: deadlineIn(ttlMs) }, { upsert: true }),
    delete: (key) => void entries.remove(key),
    has: (key) => entries.has(key),
    readAllKeys: () => entries.ids().map(String),
  };
}

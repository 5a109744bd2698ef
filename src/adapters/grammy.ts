import type { Store } from '../index';
import { openSessions } from './adapter-entry';

export interface GrammyStorageOptions {
  /** Where the sessions are kept. Default: `'grammy-sessions'`. */
  collection?: string;
  /** How long a session lasts after it was last written. Default: for ever. */
  ttlMs?: number;
}

/**
 * The calls that grammY makes of a storage adapter. On a store from `connect`, `readAllKeys` returns an async iterable,
 * and the others return promises.
 */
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
 *
 * @example
 * ```ts
 * import { session } from 'grammy';
 * import { createGrammyStorage } from 'daybookdb/grammy';
 *
 * const storage = createGrammyStorage<{ messages: number }>(db);
 * const middleware = session({ storage, initial: () => ({ messages: 0 }) }); // Pass it to bot.use().
 * ```
 */
export function createGrammyStorage<T>(db: Store, options: GrammyStorageOptions = {}): GrammyStorage<T> {
  const { read, write, remove, has, keys } = openSessions<T>('createGrammyStorage', db, options, 'grammy-sessions');
  // grammY takes a promise from every call but this one.
  async function* eachKey(): AsyncGenerator<string> {
    yield* await keys();
  }
  const storage = { read, write, delete: remove, has, readAllKeys: db.core.can.answerAtOnce ? keys : eachKey };
  return storage as GrammyStorage<T>;
}

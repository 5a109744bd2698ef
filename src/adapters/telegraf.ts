import type { Store } from '../index';
import { openSessions } from './adapter-entry';

export interface TelegrafStoreOptions {
  /** Where the sessions are kept. Default: `'telegraf-sessions'`. */
  collection?: string;
  /** How long a session lasts after it was last written. Default: for ever. */
  ttlMs?: number;
}

/** The calls that Telegraf makes of a session store. */
export interface TelegrafStore<T> {
  get(key: string): T | undefined;
  set(key: string, value: T): void;
  delete(key: string): void;
}

/**
 * Returns the `store` for Telegraf's `session()`.
 * Throws `INVALID_ARGUMENT` for a bad option, or a collection that holds other documents.
 */
export function createTelegrafStore<T>(db: Store, options: TelegrafStoreOptions = {}): TelegrafStore<T> {
  const { read, write, remove } = openSessions<T>('createTelegrafStore', db, options, 'telegraf-sessions');
  return { get: read, set: write, delete: remove };
}

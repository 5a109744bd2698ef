import { expectOptions } from '../addon/options';
import type { Store } from '../index';
import { deadlineIn, NAME, openEntries, TTL } from './entries';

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
  expectOptions('createTelegrafStore', options, { collection: NAME, ttlMs: TTL });
  const { collection = 'telegraf-sessions', ttlMs } = options;
  const entries = openEntries(db, collection);
  return {
    get: (key) => entries.get(key)?.value as T | undefined,
    set: (key, value) => void entries.replace(key, { value, expiresAt: deadlineIn(ttlMs) }, { upsert: true }),
    delete: (key) => void entries.remove(key),
  };
}

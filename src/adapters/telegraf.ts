import type { Store } from '../index';
import { openSessions } from './adapter-entry';

export interface TelegrafStoreOptions {
  /** Where the sessions are kept. Default: `'telegraf-sessions'`. */
  collection?: string;
  /** How long a session lasts after it was last written. Default: for ever. */
  ttlMs?: number;
}

/** The calls that Telegraf makes of a session store. On a store from `connect` each has to be awaited. */
export interface TelegrafStore<T> {
  get(key: string): T | undefined;
  set(key: string, value: T): void;
  delete(key: string): void;
}

/**
 * Returns the `store` for Telegraf's `session()`.
 * Throws `INVALID_ARGUMENT` for a bad option, or a collection that holds other documents.
 *
 * @example
 * ```ts
 * import { session } from 'telegraf';
 * import { createTelegrafStore } from 'daybookdb/telegraf';
 *
 * const store = createTelegrafStore<{ messages: number }>(db);
 * const middleware = session({ store, defaultSession: () => ({ messages: 0 }) }); // Pass it to bot.use().
 * ```
 */
export function createTelegrafStore<T>(db: Store, options: TelegrafStoreOptions = {}): TelegrafStore<T> {
  const { read, write, remove } = openSessions<T>('createTelegrafStore', db, options, 'telegraf-sessions');
  const get = db.core.can.answerAtOnce ? read : (key: string) => retriedWhenAwaited(async () => read(key));
  const store = { get, set: write, delete: remove };
  return store as TelegrafStore<T>;
}

/**
 * Telegraf 4 keeps the result of a `get` that failed, and awaits it again for each later update of that chat. A plain
 * promise would therefore fail the chat until a restart. This one starts over when it is awaited after a failure.
 */
function retriedWhenAwaited<T>(start: () => Promise<T>): PromiseLike<T> {
  let attempt: Promise<T> | undefined;
  const begin = (): Promise<T> =>
    start().catch((error: unknown) => {
      attempt = undefined;
      throw error;
    });
  return {
    then(resolve, reject) {
      attempt ??= begin();
      return attempt.then(resolve, reject);
    },
  };
}

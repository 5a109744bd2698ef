/* eslint-disable @typescript-eslint/require-await -- Keyv wants promises, and async turns a throw into a rejection. */
import { checkAddonOptions } from '../addon/options';
import { is } from '../document/arguments';
import type { Store } from '../index';
import { deadlineIn, openEntries } from './adapter-entry';

export interface KeyvStoreOptions {
  /** Where the entries are kept. Default: `'keyv'`. */
  collection?: string;
}

/** The calls that Keyv 5 makes of a store. */
export interface KeyvStore {
  opts: unknown;
  /** Set by Keyv. */
  namespace?: string | undefined;
  on(event: string, listener: (...args: unknown[]) => void): KeyvStore;
  get<V>(key: string): Promise<V | undefined>;
  getMany<V>(keys: string[]): Promise<(V | undefined)[]>;
  has(key: string): Promise<boolean>;
  set(key: string, value: unknown, ttl?: number): Promise<void>;
  setMany(items: { key: string; value: unknown; ttl?: number }[]): Promise<void>;
  delete(key: string): Promise<boolean>;
  deleteMany(keys: string[]): Promise<boolean>;
  clear(): Promise<void>;
  iterator<V>(namespace?: string): AsyncGenerator<(string | Awaited<V>)[], void>;
}

/**
 * Returns a store for one Keyv 5 instance. Disconnecting Keyv leaves `db` open.
 * Throws `INVALID_ARGUMENT` for a bad option, or a collection that holds other documents.
 */
export function createKeyvStore(db: Store, options: KeyvStoreOptions = {}): KeyvStore {
  checkAddonOptions('createKeyvStore', options, { collection: is.text });
  const entries = openEntries(db, options.collection ?? 'keyv');
  const read = <V>(key: string): V | undefined => entries.get(key)?.value as V | undefined;
  const write = (key: string, value: unknown, ttl?: number): true => {
    entries.replace(key, { value, namespace: store.namespace ?? '', expiresAt: deadlineIn(ttl) }, { upsert: true });
    return true;
  };

  const store: KeyvStore = {
    // Keyv offers iterator() only if the dialect is on its own list, or the URL contains a name from that list.
    opts: { dialect: 'daybookdb', url: 'daybookdb:iterable-like-sqlite' },
    // A failure rejects the call that met it, so there is no event to listen for.
    on: () => store,
    get: async (key) => read(key),
    getMany: async <V>(keys: string[]) => keys.map((key) => read<V>(key)),
    has: async (key) => entries.has(key),
    set: async (key, value, ttl) => void write(key, value, ttl),
    async setMany(items) {
      const written: unknown = db.transaction(() => items.map(({ key, value, ttl }) => write(key, value, ttl)));
      // Keyv declares no result here, yet hands this one to its caller as a list of booleans.
      return written as undefined;
    },
    delete: async (key) => entries.remove(key),
    deleteMany: async (keys) => db.transaction(() => keys.map((key) => entries.remove(key))).every(Boolean),
    clear: async () => void entries.removeMany({ namespace: store.namespace ?? '' }),
    async *iterator<V>(namespace = '') {
      for (const { _id, value } of entries.iterate({ namespace })) yield [String(_id), value as Awaited<V>];
    },
  };
  return store;
}

import { checkAddonOptions } from '../addon/options';
import { is } from '../arguments/checks';
import type { Store } from '../index';
import { deadlineIn, openEntries } from './adapter-entry';
import { OrderedAccess } from './ordered-access';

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
 *
 * @example
 * ```ts
 * import Keyv from 'keyv';
 * import { createKeyvStore } from 'daybookdb/keyv';
 *
 * const cache = new Keyv({ store: createKeyvStore(db), throwOnErrors: true });
 * await cache.set('rate', 1.08, 60_000);
 * ```
 */
export function createKeyvStore(db: Store, options: KeyvStoreOptions = {}): KeyvStore {
  checkAddonOptions('createKeyvStore', options, { collection: is.text });
  const entries = openEntries(db, 'keyv', options.collection);
  const read = <V>(key: string): V | undefined => entries.get(key)?.value as V | undefined;
  const access = new OrderedAccess(db);
  /** Takes the entry as it is now, and returns the write. */
  const prepare = (key: string, value: unknown, ttl?: number): (() => void) => {
    const entry = access.hold({ value, namespace: store.namespace ?? '', expiresAt: deadlineIn(db, ttl) });
    return () => {
      entries.replace(key, entry, { upsert: true });
    };
  };

  const store: KeyvStore = {
    // Keyv offers iterator() only if the dialect is on its own list, or the URL contains a name from that list.
    opts: { dialect: 'daybookdb', url: 'daybookdb:iterable-like-sqlite' },
    // A failure rejects the call that met it, so there is no event to listen for.
    on: () => store,
    get: async <V>(key: string) => access.read(() => read<V>(key)),
    async getMany<V>([...keys]: string[]) {
      return access.read(() => keys.map((key) => read<V>(key)));
    },
    has: async (key) => access.read(() => entries.has(key)),
    set: async (key, value, ttl) => access.write(prepare(key, value, ttl)),
    async setMany(items) {
      const writes = items.map(({ key, value, ttl }) => prepare(key, value, ttl));
      await access.write(() => writes.forEach((write) => write()));
      // Keyv declares no result here, yet hands this one to its caller as a list of booleans.
      return writes.map(() => true) as unknown as undefined;
    },
    delete: async (key) => access.write(() => entries.remove(key)),
    deleteMany: async ([...keys]) => access.write(() => keys.map((key) => entries.remove(key)).every(Boolean)),
    async clear() {
      const namespace = store.namespace ?? '';
      await access.write(() => entries.removeMany({ namespace }));
    },
    async *iterator<V>(namespace = '') {
      const found = await access.read(() => entries.iterate({ namespace }));
      for (const { _id, value } of found) yield [String(_id), value as Awaited<V>];
    },
  };
  return store;
}

// What the adapters share: a collection of values under keys, which may expire.
import { checkAddonOptions, STORE } from '../addon/options';
import type { Eventually } from '../addon/store-access';
import { checkArgument, is, rule } from '../arguments/checks';
import { DaybookError, type Collection, type Store } from '../index';
import { OrderedAccess } from './ordered-access';

const LATEST_DATE_MS = 8.64e15;

export const TTL = rule('a positive number of milliseconds', (value) => typeof value === 'number' && value > 0);

/** How every adapter keeps a value: under its key as `_id`, with a deadline if it has one. */
export interface AdapterEntry {
  value: unknown;
  expiresAt?: Date;
  namespace?: string;
}

/** Returns the collection with its expiring index. Throws `INVALID_ARGUMENT` if it holds other documents. */
export function openEntries(db: Store, name: string): Collection<AdapterEntry> {
  checkArgument('db', db, STORE);
  const entries = db.collection<AdapterEntry>(name);
  if (entries.indexes().some((index) => index.name === 'expiresAt' && index.expireAfterMs === 0)) return entries;
  // The index, or a later clear(), would remove documents that are the application's own.
  if (entries.findOne({ value: { $exists: false } })) {
    const message = `The collection ${JSON.stringify(name)} holds other documents. Name another with "collection".`;
    throw new DaybookError('INVALID_ARGUMENT', message, { collection: name });
  }
  entries.createIndex('expiresAt', { expireAfterMs: 0 });
  return entries;
}

/** The calls that the bot frameworks share, over a collection of sessions. `call` names the adapter in errors. */
export function openSessions<T>(
  call: string,
  db: Store,
  options: { collection?: string; ttlMs?: number },
  defaultCollection: string,
): {
  read: (key: string) => Eventually<T | undefined>;
  write: (key: string, value: T) => Eventually<void>;
  remove: (key: string) => Eventually<void>;
  has: (key: string) => Eventually<boolean>;
  keys: () => Eventually<string[]>;
} {
  checkAddonOptions(call, options, { collection: is.text, ttlMs: TTL });
  const { collection = defaultCollection, ttlMs } = options;
  const entries = openEntries(db, collection);
  const access = new OrderedAccess(db);
  return {
    read: (key) => access.read(() => entries.get(key)?.value as T | undefined),
    write(key, value) {
      const entry = access.hold({ value, expiresAt: deadlineIn(ttlMs) });
      return access.write(() => {
        entries.replace(key, entry, { upsert: true });
      });
    },
    remove: (key) =>
      access.write(() => {
        entries.remove(key);
      }),
    has: (key) => access.read(() => entries.has(key)),
    keys: () => access.read(() => entries.ids().map(String)),
  };
}

/** The time `ttlMs` from now, or none if there is no limit or no `Date` reaches that far. */
export function deadlineIn(ttlMs: number | undefined): Date | undefined {
  const time = Date.now() + (ttlMs ?? Infinity);
  return time > LATEST_DATE_MS ? undefined : new Date(time);
}

// What the adapters share: a collection of values under keys, which may expire.
import { checkAddonOptions, STORE } from '../addon/options';
import type { Eventually } from '../addon/store-access';
import { checkArgument, is, rule } from '../arguments/checks';
import { DaybookError, type Collection, type Store } from '../index';
import { OrderedAccess } from './ordered-access';

const LATEST_DATE_MS = 8.64e15;
/** The last two come from a collection's `timestamps`. */
const ENTRY_FIELDS = ['_id', 'value', 'expiresAt', 'namespace', 'createdAt', 'updatedAt'];

export const TTL = rule('a positive number of milliseconds', (value) => typeof value === 'number' && value > 0);

/** How every adapter keeps a value: under its key as `_id`, with a deadline if it has one. */
export interface AdapterEntry {
  value: unknown;
  expiresAt?: Date;
  namespace?: string;
}

/** Returns the collection with its expiring index. Throws `INVALID_ARGUMENT` if it is the application's own. */
export function openEntries(db: Store, defaultName: string, name = defaultName): Collection<AdapterEntry> {
  checkArgument('db', db, STORE);
  const entries = db.collection<AdapterEntry>(name);
  const refuse = (reason: string): never => {
    const message = `The collection ${JSON.stringify(name)} ${reason}. Name another with "collection".`;
    throw new DaybookError('INVALID_ARGUMENT', message, { collection: name });
  };
  // A write, the index or clear() would destroy documents that are the application's own.
  if (entries.plain.findOne({ value: { $exists: false }, namespace: { $exists: false } })) {
    refuse('holds other documents');
  }
  const index = entries.indexes().find((each) => each.name === 'expiresAt');
  // A collection that is named after the adapter is meant for it, whatever hooks have added to its entries.
  if (name !== defaultName) {
    const field = otherField(entries);
    if (field !== undefined) refuse(`holds other documents, with the field ${JSON.stringify(field)}`);
    if (index && index.expireAfterMs !== 0) refuse('has an index of its own on "expiresAt"');
  }
  if (index?.expireAfterMs !== 0) entries.createIndex('expiresAt', { expireAfterMs: 0 });
  return entries;
}

/** A field that some document has, and that no adapter writes. */
function otherField(entries: Collection<AdapterEntry>): string | undefined {
  for (const document of entries.plain.iterate({}, { omit: ['value'] })) {
    const field = Object.keys(document).find((key) => !ENTRY_FIELDS.includes(key));
    if (field !== undefined) return field;
  }
  return undefined;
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
  const { collection, ttlMs } = options;
  const entries = openEntries(db, defaultCollection, collection);
  const access = new OrderedAccess(db);
  return {
    read: (key) => access.read(() => entries.get(key)?.value as T | undefined),
    write(key, value) {
      const entry = access.hold({ value, expiresAt: deadlineIn(db, ttlMs) });
      return access.write(() => {
        // Without its value, the entry would pass for another document at the next start.
        if (value === undefined) entries.remove(key);
        else entries.replace(key, entry, { upsert: true });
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

/** The time `ttlMs` from now by the store's clock, or none if there is no limit or no `Date` reaches that far. */
export function deadlineIn(db: Store, ttlMs: number | undefined): Date | undefined {
  const time = db.core.now() + (ttlMs ?? Infinity);
  return time > LATEST_DATE_MS ? undefined : new Date(time);
}

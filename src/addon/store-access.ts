// How an add-on reaches a store: at once on a folder or in memory, and without blocking where it is remote.
import type { Store } from '../index';

/** A promise if the store is remote, and otherwise the value itself. */
export type Eventually<T> = T | Promise<T>;

/** Runs `action` as a transaction. On a remote store it runs later, and may share its commit with others. */
export function transact<T>(db: Store, action: () => T): Eventually<T> {
  const untyped: () => unknown = action;
  return (db.isRemote ? db.transactionAsync(untyped) : db.transaction(untyped)) as Eventually<T>;
}

/**
 * Runs `read` once the store holds every write that had returned anywhere. If a remote store cannot catch up, this
 * rejects, unless `onFailure` takes the error and returns.
 */
export function readFresh<T>(
  db: Store,
  read: () => Eventually<T>,
  onFailure?: (error: unknown) => void,
): Eventually<T> {
  return db.isRemote ? db.refresh().catch(onFailure).then(read) : read();
}

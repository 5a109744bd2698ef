// How an add-on reaches a store: at once on a folder or in memory, and without blocking across a network.
import type { Store } from '../index';

/** The value itself if the store can answer at once, and otherwise a promise. */
export type Eventually<T> = T | Promise<T>;

/** Runs `action` as a transaction. Across a network it runs later, and may share its commit with others. */
export function transact<T>(db: Store, action: () => T): Eventually<T> {
  const untyped: () => unknown = action;
  return (db.core.can.answerAtOnce ? db.transaction(untyped) : db.transactionAsync(untyped)) as Eventually<T>;
}

/**
 * Runs `read` once the store holds every write that had returned anywhere. If the store cannot catch up, this
 * rejects, unless `onFailure` takes the error and returns.
 */
export function readFresh<T>(
  db: Store,
  read: () => Eventually<T>,
  onFailure?: (error: unknown) => void,
): Eventually<T> {
  return db.core.can.answerAtOnce ? read() : db.refresh().catch(onFailure).then(read);
}

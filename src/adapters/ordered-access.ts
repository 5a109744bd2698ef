import { readFresh, transact, type Eventually } from '../addon/store-access';
import { admitFields } from '../document/admit';
import type { Store } from '../index';

/** One adapter's reads and writes. Across a network they run later, yet give what they would have given at once. */
export class OrderedAccess {
  readonly #db: Store;
  /** Resolves when every write so far has ended, whichever way. */
  #writes: Promise<unknown> | undefined;

  constructor(db: Store) {
    this.#db = db;
  }

  /** Sees this adapter's earlier writes, awaited or not, and all that had returned elsewhere. */
  read<T>(read: () => T): Eventually<T> {
    const writes = this.#writes;
    return readFresh(this.#db, writes ? () => writes.then(read) : read);
  }

  write<T>(action: () => T): Eventually<T> {
    const result = transact(this.#db, action);
    if (this.#db.core.can.answerAtOnce) return result;
    this.#writes = Promise.allSettled([this.#writes, result]).then(() => undefined);
    // A promise of its own, so that a failure that the caller ignores is still reported as unhandled.
    return Promise.resolve(result).then();
  }

  /** The document as it is now, for a write that may run after the caller has changed it. */
  hold<T extends object>(document: T): T {
    return this.#db.core.can.answerAtOnce ? document : (admitFields(document, 'INVALID_DOCUMENT') as T);
  }
}

// Knows the collections in which no document has a field under the id's name, so that a missed id costs them no scan.
import type { Store } from '../index';

export class OwnIds {
  readonly #db: Store;
  readonly #path: string;
  /** Each with how to stop watching it. */
  readonly #without = new Map<string, () => void>();

  constructor(db: Store, path: string) {
    this.#db = db;
    this.#path = path;
  }

  occurIn(name: string): boolean {
    if (this.#without.has(name)) return false;
    const [collection, filter] = [this.#db.collection(name), { [this.#path]: { $exists: true } }];
    if (collection.plain.findOne(filter, { select: [] })) return true;
    this.#without.set(
      name,
      collection.watch(() => this.#forget(name), filter),
    );
    return false;
  }

  close(): void {
    for (const name of this.#without.keys()) this.#forget(name);
  }

  #forget(name: string): void {
    this.#without.get(name)?.();
    this.#without.delete(name);
  }
}

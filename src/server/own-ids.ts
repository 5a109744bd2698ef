// Knows the collections in which no document has a field under the id's name, so that a missed id costs them no scan.
import { fieldPath } from '../arguments/field-path';
import type { Store } from '../index';

export class OwnIds {
  readonly #db: Store;
  readonly #field: string;
  /** Each with how to stop observing it. */
  readonly #without = new Map<string, () => void>();

  constructor(db: Store, field: string) {
    this.#db = db;
    this.#field = field;
  }

  occurIn(name: string): boolean {
    if (this.#without.has(name)) return false;
    const filter = { [fieldPath(this.#field)]: { $exists: true } };
    if (this.#db.collection(name).plain.findOne(filter, { select: [] })) return true;
    const stop = this.#db.core.observe(name, (_, document) => {
      if (document && Object.hasOwn(document, this.#field)) this.#forget(name);
    });
    this.#without.set(name, stop);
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

import { copyNoting, isWithin } from '../document/copy';
import type { Fields, Value } from '../document/value';

/** Calls a user's function on a copy, which it may edit or replace, and tells which of the two its result speaks of. */
export class EditedCopy<T extends Fields | Value[]> {
  /** The copy, as the function has left it. */
  readonly draft: T;
  readonly result: unknown;
  readonly #partsBefore: object[] = [];

  constructor(value: T, edit: (draft: T) => unknown) {
    this.draft = copyNoting(value, this.#partsBefore);
    this.result = edit(this.draft);
  }

  /**
   * Whether the result is an object that has nothing to do with the copy. What `d.orders.pop()` returns was a part of
   * it, and what `d.last = order` returns is one. It may walk the whole copy, so ask last.
   */
  returnedNewObject(): boolean {
    const { result } = this;
    if (typeof result !== 'object' || result === null) return false;
    return !this.#partsBefore.includes(result) && !isWithin(this.draft, result);
  }
}

// Which request made a change, so that the WebSocket can name its method.
import { identical } from '../document/diff';
import type { Value } from '../document/value';
import type { ChangeEvent, Store } from '../index';
import type { EditTarget } from './context';

interface Edit extends EditTarget {
  before: Value | undefined;
  after: Value | undefined;
}

/** A commit may also hold the changes of hooks, other requests and the program, so an edit is known by its values. */
export class RequestMethods {
  readonly #db: Store;
  /** The commit that the edits are part of. Watchers hear of it before a request can write the next. */
  #seq = 0;
  /** Those that are not announced yet, in the order in which they were made. */
  readonly #edits = new Set<Edit>();

  constructor(db: Store) {
    this.#db = db;
  }

  /** Call it inside a transaction. */
  edit(target: EditTarget, action: () => unknown): void {
    const before = this.#stored(target);
    action();
    const edit = { ...target, before, after: this.#stored(target) };
    if (identical(before, edit.after)) return;
    const seq = this.#db.seq + 1;
    if (seq !== this.#seq) this.#edits.clear();
    this.#seq = seq;
    this.#edits.add(edit);
    this.#db.core.transaction?.onRollback(() => this.#edits.delete(edit));
  }

  /** Ask about each change of a commit once, in order. */
  methodOf(seq: number, change: ChangeEvent): string | undefined {
    if (seq !== this.#seq) return undefined;
    for (const edit of this.#edits) {
      if (edit.collection !== change.collection || edit.id !== change.id) continue;
      if (!identical(edit.before, change.before as Value | undefined)) continue;
      if (change.type === 'insert' && !identical(edit.after, change.after as Value)) continue;
      this.#edits.delete(edit);
      return edit.method;
    }
    return undefined;
  }

  #stored({ collection, id }: EditTarget): Value | undefined {
    const db = this.#db;
    return collection === null ? db.kv.get<Value>(String(id)) : db.collection(collection).plain.get(id);
  }
}

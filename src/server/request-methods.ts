// Which request made a change, so that the WebSocket can name its method.
import { transact, type Eventually } from '../addon/store-access';
import { identical } from '../document/diff';
import type { Value } from '../document/value';
import type { ChangeEvent, Store } from '../index';
import type { EditTarget, EventMethod } from './context';

/** Runs the writes of requests, and is asked about each change of a commit, in order, before those writes return. */
export interface RequestMethods {
  write<T>(method: EventMethod, action: () => T): Eventually<T>;
  edit(target: EditTarget, action: () => unknown): void;
  methodOf(seq: number, change: ChangeEvent): string | undefined;
}

/** On a folder or in memory, where a request has a commit to itself. */
export class MethodsByCommit implements RequestMethods {
  readonly #db: Store;
  #writing: { seq: number; method: EventMethod } | undefined;

  constructor(db: Store) {
    this.#db = db;
  }

  write<T>(method: EventMethod, action: () => T): Eventually<T> {
    try {
      return transact(this.#db, () => {
        // Keyed by commit number, because taking the lock may first bring in the commits of other processes.
        this.#writing = { seq: this.#db.seq + 1, method };
        return action();
      });
    } finally {
      this.#writing = undefined;
    }
  }

  edit(_: EditTarget, action: () => unknown): void {
    action();
  }

  methodOf(seq: number, change: ChangeEvent): string | undefined {
    if (this.#writing?.seq !== seq) return undefined;
    const { method } = this.#writing;
    return typeof method === 'string' ? method : method(change);
  }
}

interface Edit extends EditTarget {
  seq: number;
  before: Value | undefined;
  after: Value | undefined;
}

/** On a remote store, where requests share a commit with each other and with the program's own writes. */
export class MethodsByEdit implements RequestMethods {
  readonly #db: Store;
  /** The edits that are not announced yet, in the order in which they were made. */
  readonly #edits = new Set<Edit>();
  #ofRunningRequest: Edit[] = [];

  constructor(db: Store) {
    this.#db = db;
  }

  async write<T>(_: EventMethod, action: () => T): Promise<T> {
    const edits: Edit[] = [];
    try {
      return await transact(this.#db, () => {
        this.#ofRunningRequest = edits;
        const result = action();
        // Only now, since an action that throws is undone.
        for (const edit of edits) this.#edits.add(edit);
        return result;
      });
    } finally {
      for (const edit of edits.splice(0)) this.#edits.delete(edit);
    }
  }

  edit(target: EditTarget, action: () => unknown): void {
    const before = this.#stored(target);
    action();
    const after = this.#stored(target);
    if (!identical(before, after)) this.#ofRunningRequest.push({ ...target, seq: this.#db.seq + 1, before, after });
  }

  methodOf(seq: number, change: ChangeEvent): string | undefined {
    for (const edit of this.#edits) {
      if (edit.seq !== seq || edit.collection !== change.collection || edit.id !== change.id) continue;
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

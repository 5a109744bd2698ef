import type { Doc, Id } from '../../document/value';
import type { Operation, TableName } from '../../storage/format/operation';
import { changesOf, mayChange, type StoredChange } from './changes';
import type { Effect } from './state';

/** Gets the stored document, which it must not change, or `undefined` for one that is gone. */
export type Observer = (id: Id, document: Doc | undefined) => void;

/**
 * Tells caches of each change to memory as it happens: a write inside a transaction, its rollback, another process's
 * commit. Watchers hear later, and only of commits. An observer only takes note, since the store is in mid-change.
 */
export class Observers {
  readonly #observers = new Map<TableName, Set<Observer>>();

  get isEmpty(): boolean {
    return this.#observers.size === 0;
  }

  add(name: string, observer: Observer): () => void {
    const observers = this.#observers.get(name) ?? new Set();
    this.#observers.set(name, observers.add(observer));
    return () => {
      if (observers.delete(observer) && observers.size === 0) this.#observers.delete(name);
    };
  }

  wouldHearOf(operations: readonly Operation[]): boolean {
    for (const name of this.#observers.keys()) if (mayChange(operations, name)) return true;
    return false;
  }

  /** Tells of the effects from the position `first` on. */
  applied(effects: readonly Effect[], first: number): void {
    if (!this.isEmpty) this.tell(changesOf(effects.slice(first)));
  }

  undoing(effects: readonly Effect[], first: number): void {
    if (this.isEmpty) return;
    const changes = changesOf(effects.slice(first)).reverse();
    this.tell(changes.map(({ name, before, after }) => ({ name, before: after, after: before })));
  }

  tell(changes: readonly StoredChange[]): void {
    for (const { name, before, after } of changes)
      for (const observer of this.#observers.get(name) ?? []) observer(((before ?? after) as Doc)._id, after);
  }
}

// Turns the effects of a commit into the changes that `watch` and `history` report.
import { copy } from '../../document/copy';
import { identical } from '../../document/diff';
import type { Doc } from '../../document/value';
import type { Operation, TableName } from '../../storage/format/operation';
import type { ChangeEvent } from '../types/events';
import type { Effect, State } from './state';

/** A change to a stored document, before it is copied for a user. */
export interface StoredChange {
  name: TableName;
  before: Doc | undefined;
  after: Doc | undefined;
}

/** Dropping a collection removes each of its documents, and renaming one moves each. */
export function changesOf(effects: readonly Effect[]): StoredChange[] {
  const changes: StoredChange[] = [];
  for (const effect of effects) {
    if (!effect.undo) {
      changes.push(effect);
      continue;
    }
    if (!effect.moved) continue;
    const { documents, from, to } = effect.moved;
    for (const before of documents) changes.push({ name: from, before, after: undefined });
    if (to !== undefined) for (const after of documents) changes.push({ name: to, before: undefined, after });
  }
  return changes;
}

/** Whether these operations could change a document in the table. */
export function mayChange(operations: readonly Operation[], table: TableName): boolean {
  return operations.some(([kind, name]) => name === table || kind === 'rename');
}

/** What turns one state's documents into another's. */
export function changesBetween(old: State, current: State): StoredChange[] {
  const changes: StoredChange[] = [];
  for (const name of new Set([...old.tables().map(([name]) => name), ...current.tables().map(([name]) => name)])) {
    const [from, to] = [old.table(name), current.table(name)];
    for (const before of from?.documents() ?? [])
      if (!to?.get(before._id)) changes.push({ name, before, after: undefined });
    for (const after of to?.documents() ?? []) {
      const before = from?.get(after._id);
      if (!identical(before, after)) changes.push({ name, before, after });
    }
  }
  return changes;
}

export function toEvent({ name, before, after }: StoredChange): ChangeEvent {
  return {
    type: before ? (after ? 'update' : 'remove') : 'insert',
    collection: name,
    id: ((before ?? after) as Doc)._id,
    before: copy(name === null ? before?.value : before),
    after: copy(name === null ? after?.value : after),
  } as ChangeEvent;
}

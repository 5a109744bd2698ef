import { DaybookError } from '../errors';
import type { CommitLog } from '../storage/commit-log';
import type { Operation } from '../storage/format/operation';
import type { Effect, State } from './state';

/** Runs every call on a store: reads at one instant, and writes as transactions that end in one commit. */
export class Engine {
  readonly state: State;
  readonly log: CommitLog;
  closed = false;

  #operations: Operation[] = [];
  #effects: Effect[] = [];
  #calls = 0;
  #transactions = 0;
  #now: number | undefined;

  constructor(state: State, log: CommitLog) {
    this.state = state;
    this.log = log;
  }

  /** The time, which stands still for the length of a call or transaction. */
  get now(): number {
    return (this.#now ??= Date.now());
  }

  checkOpen(): void {
    if (this.closed) throw new DaybookError('CLOSED', 'The store is closed. Open it again to use it.');
  }

  /** For calls that wait on the disk, which must not see half a transaction. */
  refuseInTransaction(call: string): void {
    if (this.#transactions === 0) return;
    throw new DaybookError(
      'ASYNC_TRANSACTION',
      `${call} cannot run inside a transaction or a hook. Call it afterwards.`,
    );
  }

  read<T>(action: () => T): T {
    this.checkOpen();
    if (this.#calls++ === 0) this.#now = undefined;
    try {
      return action();
    } finally {
      this.#calls--;
    }
  }

  /** Runs `action` as a transaction, or as a savepoint inside one. A throw undoes all that it applied. */
  write<T>(action: () => T): T {
    this.checkOpen();
    if (this.#calls++ === 0) this.#now = undefined;
    const outermost = this.#transactions++ === 0;
    const operationsBefore = this.#operations.length;
    const effectsBefore = this.#effects.length;
    let result: T;
    try {
      result = action();
      if (outermost && this.#operations.length > 0) {
        this.log.append({ seq: this.log.seq + 1, time: this.now, operations: this.#operations });
      }
    } catch (error) {
      this.#operations.length = operationsBefore;
      this.state.undo(this.#effects, effectsBefore);
      throw error;
    } finally {
      this.#transactions--;
      this.#calls--;
    }
    if (outermost && this.#operations.length > 0) this.#committed();
    return result;
  }

  /** Changes memory at once, so that the transaction reads its own writes, and queues the operation for the journal. */
  apply(operation: Operation): void {
    this.state.apply(operation, this.#effects);
    this.#operations.push(operation);
  }

  #committed(): void {
    const effects = this.#effects;
    this.#operations = [];
    this.#effects = [];
    for (const effect of effects) if (!effect.undo && !effect.after) effect.table.tidy();
    this.log.afterCommit();
  }
}

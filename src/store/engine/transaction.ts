import type { Doc } from '../../document/value';
import type { Operation } from '../../storage/format/operation';
import type { Observers } from './observers';
import type { Effect, State } from './state';

/** How far a transaction had come, to roll back to. */
export interface Savepoint {
  readonly operations: number;
  readonly effects: number;
  readonly hooks: number;
  readonly droppedBytes: number;
}

interface Hook {
  on: 'commit' | 'rollback';
  run(): void;
}

/** The writes that will make one commit. They are in memory from the start, so that it reads what it wrote. */
export class Transaction {
  readonly operations: Operation[] = [];
  readonly effects: Effect[] = [];
  readonly start: Savepoint;
  /** How many savepoints are open inside it. */
  depth = 0;
  readonly #state: State;
  readonly #observers: Observers;
  readonly #hooks: Hook[] = [];

  constructor(state: State, observers: Observers) {
    this.#state = state;
    this.#observers = observers;
    this.start = this.savepoint();
  }

  get hasWritten(): boolean {
    return this.operations.length > 0;
  }

  /** Runs once the commit is made, if there is one. It must not throw, nor call the store. */
  onCommit(run: () => void): void {
    this.#hooks.push({ on: 'commit', run });
  }

  /** Runs if this point is rolled back, after memory is. The same rules hold. */
  onRollback(run: () => void): void {
    this.#hooks.push({ on: 'rollback', run });
  }

  /** `patched` is the result of a patch, from a caller that has worked it out already. */
  apply(operation: Operation, patched?: Doc): void {
    const first = this.effects.length;
    this.#state.apply(operation, this.effects, patched);
    this.operations.push(operation);
    this.#observers.applied(this.effects, first);
  }

  savepoint(): Savepoint {
    return {
      operations: this.operations.length,
      effects: this.effects.length,
      hooks: this.#hooks.length,
      droppedBytes: this.#state.droppedBytes,
    };
  }

  rollBack(to = this.start): void {
    this.takeOutOfMemory(to);
    for (const hook of this.#hooks.splice(to.hooks).reverse()) if (hook.on === 'rollback') hook.run();
  }

  /** Undoes the writes, and leaves the hooks waiting: a commit that crosses a network comes back through the log. */
  takeOutOfMemory(to = this.start): void {
    if (this.effects.length <= to.effects) return;
    this.operations.length = to.operations;
    this.#observers.undoing(this.effects, to.effects);
    this.#state.undo(this.effects, to.effects);
    this.#state.droppedBytes = to.droppedBytes;
  }

  committed(): void {
    this.#state.tidyAfter(this.effects);
    for (const hook of this.#hooks) if (hook.on === 'commit') hook.run();
  }
}

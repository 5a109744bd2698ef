import { HeapWarning } from '../../heap/warning';
import type { Commit, MemoryState } from '../../storage/format/operation';
import type { Memory } from '../../storage/memory';
import { StoreLogger } from '../logger';
import { changesBetween, changesOf, type StoredChange } from './changes';
import { Observers } from './observers';
import { ReloadedState } from './reloaded-state';
import { State, type Effect } from './state';
import { Watchers } from './watchers';

/** Holds the store's state in memory, and queues other processes' commits for the watchers. */
export class LiveMemory implements Memory<State> {
  state: State;
  readonly watchers: Watchers;
  readonly observers = new Observers();
  readonly #heap: HeapWarning;
  #isLoaded = false;

  constructor(logger = new StoreLogger({})) {
    this.watchers = new Watchers(logger);
    // The process may not live to see the end of a transaction.
    this.#heap = new HeapWarning(logger.takesWarnings ? (message) => logger.warnAtOnce(message) : undefined);
    this.state = new State(this.#heap);
    this.state.publish();
  }

  blank(): State {
    return this.#isLoaded ? new ReloadedState(this.state, this.#heap) : new State(this.#heap);
  }

  replace(state: State, seq: number, time: number): void {
    this.#swap(state, seq, time);
    this.#isLoaded = true;
    state.publish();
    if (state instanceof ReloadedState) state.finish();
  }

  /** The commits in between are no longer on disk, so watchers get their net effect as one. */
  #swap(state: State, seq: number, time: number): void {
    const old = this.state;
    this.state = state;
    this.#announce(seq, time, () => changesBetween(old, state));
  }

  follow({ seq, time, operations }: Commit, apply: (state: Pick<MemoryState, 'apply'>) => void): void {
    const state = this.state;
    if (!this.watchers.wouldHearOf(operations) && !this.observers.wouldHearOf(operations)) return apply(state);
    const effects: Effect[] = [];
    // The watchers' queue is about to hold versions of documents, which later commits must leave alone.
    state.publish();
    try {
      apply({ apply: (operation) => state.apply(operation, effects) });
    } catch (error) {
      state.undo(effects, 0);
      throw error;
    }
    state.tidyAfter(effects);
    this.#announce(seq, time, () => changesOf(effects));
  }

  caughtUp(): void {
    this.state.publish();
  }

  #announce(seq: number, time: number, findChanges: () => StoredChange[]): void {
    const observed = this.observers.isEmpty ? undefined : findChanges();
    if (observed) this.observers.tell(observed);
    this.watchers.enqueue(seq, time, () => observed ?? findChanges(), true);
  }
}

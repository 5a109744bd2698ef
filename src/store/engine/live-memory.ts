import { usedShareOfHeap } from '../../heap/limit';
import { HeapWarning } from '../../heap/warning';
import type { Commit, Loadable } from '../../storage/format/operation';
import type { Memory } from '../../storage/memory';
import type { Cancel, Host } from '../../storage/platform/platform';
import { StoreLogger } from '../logger';
import { loadInBackground } from './background-load';
import { changesBetween, changesOf, type StoredChange } from './changes';
import { Observers } from './observers';
import { ReloadedState } from './reloaded-state';
import { State, type Effect } from './state';
import { Watchers } from './watchers';

/** With more of the heap in use, what a reload parses of the journals may not fit beside the state that it replaces. */
const ROOMY_SHARE_OF_HEAP = 0.25;

/** Holds the store's state in memory, and queues other processes' commits for the watchers. */
export class LiveMemory implements Memory<State> {
  state: State;
  readonly watchers: Watchers;
  readonly observers = new Observers();
  readonly #heap: HeapWarning;
  readonly #logger: StoreLogger;
  readonly #isLazy: boolean;
  readonly #advanceListeners: (() => void)[] = [];
  #isLoaded = false;
  /** While the store is open. */
  #background: { host: Host; cancel: Cancel } | undefined;

  /** Unless `isLazy`, everything is parsed as it is loaded. */
  constructor(logger = new StoreLogger({}), { isLazy = true } = {}) {
    this.#logger = logger;
    this.#isLazy = isLazy;
    this.watchers = new Watchers(logger);
    // The process may not live to see the end of a transaction.
    this.#heap = new HeapWarning(
      logger.takesWarnings ? (message) => logger.warnAtOnce('HEAP_NEARLY_FULL', message) : undefined,
    );
    this.state = new State(this.#heap);
    this.state.publish();
  }

  /** From now until `stop`, loads in the background what no call has needed yet. */
  start(host: Host): void {
    this.stop();
    this.#background = { host, cancel: loadInBackground(this.state, host, this.#logger) };
  }

  stop(): void {
    this.#background?.cancel();
    this.#background = undefined;
  }

  onAdvance(listener: () => void): void {
    this.#advanceListeners.push(listener);
  }

  /** Call it when the state has taken in a whole commit. */
  advanced(): void {
    for (const listener of this.#advanceListeners) listener();
  }

  blank(): State {
    // To tell listeners what a reload has changed, both states must be parsed, and fit in the heap together.
    const isListenedTo = !this.watchers.isEmpty || !this.observers.isEmpty;
    const mustShare = isListenedTo || (this.#isLoaded && usedShareOfHeap() > ROOMY_SHARE_OF_HEAP);
    return mustShare ? new ReloadedState(this.state, this.#heap) : new State(this.#heap, this.#isLazy);
  }

  replace(state: State, seq: number, time: number): void {
    this.#swap(state, seq, time);
    this.#isLoaded = true;
    state.publish();
    if (state instanceof ReloadedState) state.finish();
    if (this.#background) this.start(this.#background.host);
    this.advanced();
  }

  /** The commits in between are no longer on disk, so watchers get their net effect as one. */
  #swap(state: State, seq: number, time: number): void {
    const old = this.state;
    this.state = state;
    this.#announce(seq, time, () => changesBetween(old, state));
  }

  follow(commit: Commit, apply: (state: Loadable) => void): void {
    this.#takeIn(commit, apply);
    this.advanced();
  }

  #takeIn({ seq, time, operations }: Commit, apply: (state: Loadable) => void): void {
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

import type { Commit, MemoryState } from './format/operation';

/** The store's memory, for a log that loads it. */
export interface Replica<C extends MemoryState = MemoryState> {
  readonly state: C;
  /** An empty one to load into. */
  blank(): C;
  /** Puts what was loaded, up to the commit `seq`, in place of the old state. */
  replace(state: C, seq: number, time: number): void;
  /** Takes in another process's commit, whole or not at all. `apply` feeds its operations to what it is given. */
  follow(commit: Commit, apply: (state: Pick<MemoryState, 'apply'>) => void): void;
}

import type { Commit, Loadable, MemoryState } from './format/operation';

/** The store's memory, for a log that loads it. */
export interface Memory<C extends MemoryState = MemoryState> {
  readonly state: C;
  /** An empty one to load into. */
  blank(): C;
  /** Puts what was loaded, up to the commit `seq`, in place of the old state. */
  replace(state: C, seq: number, time: number): void;
  /** Takes in another process's commit. `apply` feeds its operations to what it is given. If it throws, load afresh. */
  follow(commit: Commit, apply: (state: Loadable) => void): void;
  /** Ends a run of such commits, during which nobody looks at the state. */
  caughtUp(): void;
}

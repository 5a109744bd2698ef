import type { Commit, Content } from './format/operation';

/** The store's memory, for a log that loads it. */
export interface Replica<C extends Content = Content> {
  readonly content: C;
  /** An empty one to load into. */
  blank(): C;
  /** Puts what was loaded, up to the commit `seq`, in place of the old content. */
  replace(content: C, seq: number): void;
  /** Takes in another process's commit, whole or not at all. `apply` feeds its operations to what it is given. */
  follow(commit: Commit, apply: (content: Pick<Content, 'apply'>) => void): void;
}

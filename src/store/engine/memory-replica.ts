import type { Commit, MemoryState } from '../../storage/format/operation';
import type { Replica } from '../../storage/replica';
import { changesBetween, changesOf } from './changes';
import { State, type Effect } from './state';
import type { Watchers } from './watchers';

/** Holds the store's state in memory, and queues other processes' commits for the watchers. */
export class MemoryReplica implements Replica<State> {
  state = new State();
  watchers: Watchers | undefined;

  blank(): State {
    return new State();
  }

  /** The commits in between are no longer on disk, so watchers get their net effect as one. */
  replace(state: State, seq: number, time: number): void {
    const old = this.state;
    this.state = state;
    this.watchers?.enqueue(seq, time, () => changesBetween(old, state), true);
  }

  follow({ seq, time }: Commit, apply: (state: Pick<MemoryState, 'apply'>) => void): void {
    const state = this.state;
    const effects: Effect[] = [];
    try {
      apply({ apply: (operation) => state.apply(operation, effects) });
    } catch (error) {
      state.undo(effects, 0);
      throw error;
    }
    state.tidyAfter(effects);
    this.watchers?.enqueue(seq, time, () => changesOf(effects), true);
  }
}

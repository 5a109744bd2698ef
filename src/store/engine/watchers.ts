import { checkArgument, is } from '../../arguments/checks';
import type { Matcher } from '../../query/filter/match';
import type { Operation } from '../../storage/format/operation';
import { mayChange, toEvent, type StoredChange } from './changes';
import type { ChangeEvent, CommitEvent } from '../types/events';
import type { StoreLogger } from '../logger';

interface Announcement {
  seq: number;
  time: number;
  changes: StoredChange[];
}

type Watcher = (commit: Announcement) => void;

/** Tells listeners about commits, in order, each with copies of its own. */
export class Watchers {
  readonly #logger: StoreLogger;
  /** Each with the collection that it watches, unless it watches all. */
  readonly #watchers = new Map<Watcher, string | undefined>();
  readonly #queue: { commit: Announcement; audience: Watcher[]; waits: boolean }[] = [];
  #delivering = false;

  constructor(logger: StoreLogger) {
    this.#logger = logger;
  }

  get isEmpty(): boolean {
    return this.#watchers.size === 0;
  }

  watchCommits(listener: (commit: CommitEvent) => unknown): () => void {
    checkArgument('listener', listener, is.function);
    return this.#add(({ seq, time, changes }) => {
      this.#guard(() => listener({ seq, time: new Date(time), changes: changes.map(toEvent) }));
    });
  }

  watchCollection(name: string, listener: (change: ChangeEvent) => unknown, matches: Matcher): () => void {
    checkArgument('listener', listener, is.function);
    const watcher: Watcher = ({ changes }) => {
      for (const change of changes) {
        if (change.name !== name || !this.#watchers.has(watcher)) continue;
        const { before, after } = change;
        this.#guard(() => ((before && matches(before)) || (after && matches(after))) && listener(toEvent(change)));
      }
    };
    return this.#add(watcher, name);
  }

  wouldHearOf(operations: readonly Operation[]): boolean {
    for (const watched of this.#watchers.values())
      if (watched === undefined || mayChange(operations, watched)) return true;
    return false;
  }

  /** Holds a commit back until `deliver`, so that no listener runs while the lock is held. */
  enqueue(seq: number, time: number, changes: () => StoredChange[], isForeign = false): void {
    if (this.isEmpty) return;
    // A listener that reads makes the store load more commits of other processes. Those wait for the next delivery,
    // or a busy writer could keep the current delivery from ever ending.
    const waits = isForeign && this.#delivering;
    this.#queue.push({ commit: { seq, time, changes: changes() }, audience: [...this.#watchers.keys()], waits });
  }

  deliver(): void {
    // A listener may write. That commit waits in the queue until every listener has heard of this one.
    if (this.#queue.length === 0 || this.#delivering) return;
    this.#delivering = true;
    for (const entry of this.#queue) entry.waits = false;
    let delivered = 0;
    try {
      for (const { commit, audience, waits } of this.#queue) {
        if (waits) break;
        delivered++;
        for (const watcher of audience) if (this.#watchers.has(watcher)) watcher(commit);
      }
    } finally {
      this.#queue.splice(0, delivered);
      this.#delivering = false;
    }
  }

  #add(watcher: Watcher, collection?: string): () => void {
    this.#watchers.set(watcher, collection);
    return () => {
      this.#watchers.delete(watcher);
    };
  }

  #guard(call: () => unknown): void {
    this.#logger.guard('A watch listener failed; the commit stands.', call);
  }
}

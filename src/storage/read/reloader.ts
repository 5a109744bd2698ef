import { bestEffort, type DaybookError } from '../../errors';
import { ioError, isFailedCall } from '../errors';
import type { Folder } from '../folder';
import type { MemoryState } from '../format/operation';
import { Lock } from '../lock/lock';
import { STALE_MS } from '../lock/member';
import type { Memory } from '../memory';
import { runSync } from '../platform/task';
import type { JournalChain } from './journal-chain';
import { replay, type Replayed } from './replay';

const FIRST_RETRY_MS = 1000;
const MAX_RETRY_MS = 60_000;

interface Stamp {
  path: string;
  ino?: number;
  size?: number;
  mtimeMs?: number;
}

/** What the last load found, and the files as they were just before it. */
type State =
  | { name: 'ready' }
  | { name: 'damaged'; files: Stamp[]; error: DaybookError; retryAtMs: number; waitMs: number }
  /** The files are an older copy, which ends at the commit `seq`. */
  | { name: 'putBack'; files: Stamp[]; seq: number; sinceMs: number };

/** Loads a store afresh for a follower. A load is slow, so one that was of no use is not repeated at every read. */
export class Reloader {
  readonly #folder: Folder;
  readonly #memory: Memory;
  readonly #mode: 'read' | 'write';
  #state: State = { name: 'ready' };

  constructor(folder: Folder, memory: Memory, mode: 'read' | 'write') {
    this.#folder = folder;
    this.#memory = memory;
    this.#mode = mode;
  }

  /**
   * `held` stands after the last commit in memory, if memory is worth keeping. Returns `undefined` while the files are
   * an older copy that a writer is likely to mend: taking them would show removals that nobody made.
   */
  load(held: JournalChain | undefined): Replayed<MemoryState> | undefined {
    const last = this.#state;
    const files = this.#stamps();
    const nowMs = this.#folder.host.monotonicMs();
    // Writing on does not mend damage. But a good copy may look just like that, or like no change, hence the retries.
    if (last.name === 'damaged' && nowMs < last.retryAtMs && areSame(last.files, files, true)) throw last.error;
    if (last.name === 'putBack' && areSame(last.files, files, false) && this.#mayBeMended(last.sinceMs)) return;
    const loaded = this.#replay(files);
    const { seq, sinceMs } = last.name === 'putBack' ? last : { seq: loaded.seq, sinceMs: nowMs };
    // A new commit on top of the copy shows that a writer has accepted it.
    if (held && isOlderCopy(loaded.chain, held) && loaded.seq <= seq && this.#mayBeMended(sinceMs)) {
      loaded.chain.close();
      this.#state = { name: 'putBack', files, seq: loaded.seq, sinceMs };
      return undefined;
    }
    this.reset();
    return loaded;
  }

  reset(): void {
    this.#state = { name: 'ready' };
  }

  #replay(files: Stamp[]): Replayed<MemoryState> {
    const folder = this.#folder;
    try {
      return runSync(replay(folder, () => this.#memory.blank(), this.#mode));
    } catch (cause) {
      const error = ioError(cause, 'follow', folder.path);
      if (isFailedCall(error)) throw error;
      const waitMs = this.#state.name === 'damaged' ? Math.min(2 * this.#state.waitMs, MAX_RETRY_MS) : FIRST_RETRY_MS;
      this.#state = { name: 'damaged', files, error, retryAtMs: folder.host.monotonicMs() + waitMs, waitMs };
      throw error;
    }
  }

  /** A writer mends the files itself. A reader waits for one as long as a holder of the lock may stand still. */
  #mayBeMended(sinceMs: number): boolean {
    if (this.#mode === 'write') return true;
    if (this.#folder.host.monotonicMs() - sinceMs > STALE_MS) return false;
    return bestEffort(() => new Lock(this.#folder).others.find('.member')) !== undefined;
  }

  #stamps(): Stamp[] {
    // The load reports whatever goes wrong here.
    const stamps = bestEffort(() => {
      const { snapshots, journals } = this.#folder.list();
      return [...snapshots, ...journals].map(({ path }) => {
        const stats = this.#folder.fs.stat(path);
        return { path, ino: stats?.ino, size: stats?.size, mtimeMs: stats?.mtimeMs };
      });
    });
    return stamps ?? [];
  }
}

function areSame(before: Stamp[], now: Stamp[], mayGrow: boolean): boolean {
  const isSame = ({ path, ino, size = 0, mtimeMs }: Stamp, index: number): boolean => {
    const old = before[index];
    if (path !== old.path || ino !== old.ino) return false;
    return size === old.size ? mtimeMs === old.mtimeMs : mayGrow && size > (old.size ?? 0);
  };
  return now.length === before.length && now.every(isSame);
}

/** A restore makes another store, and a takeover that drops a robbed holder's commit starts a later journal. */
function isOlderCopy(loaded: JournalChain, held: JournalChain): boolean {
  const [theirs, ours] = [loaded.journal.records.header, held.journal.records.header];
  return theirs.store === ours.store && theirs.generation <= ours.generation && loaded.seq < held.seq;
}

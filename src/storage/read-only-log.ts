import { bestEffort, DaybookError } from '../errors';
import type { Point } from './read/starting-points';
import type { CommitLog, History, Place, Sharing } from './commit-log';
import { quotePath, withIoErrors } from './errors';
import type { Folder } from './folder';
import { historyOf, placeOf } from './folder-abilities';
import { Follower } from './read/follower';
import { delay, type Task } from './platform/task';
import { noteOnTail } from './read/cut-commits';
import { replay } from './read/replay';
import type { Memory } from './memory';
import type { CompactResult, Recovery } from './results';
import { LogStatus } from './status';

const SETTLE_MS = 25;

/** The log of a store that takes no lock and writes no byte. */
export class ReadOnlyLog implements CommitLog {
  readonly isReadOnly = true;
  readonly folder: Folder;
  readonly place: Place;
  readonly history: History;
  readonly network = undefined;
  readonly recovery: Recovery | undefined;
  readonly sharing: Sharing | undefined;
  readonly status: LogStatus;
  /** The chain to follow, or the point in the past at which the store stands. */
  readonly #source: Follower | number;

  static open(folder: Folder, memory: Memory, at: Point | undefined): Task<ReadOnlyLog> {
    return withIoErrors('open', folder.path, ReadOnlyLog.#open(folder, memory, at));
  }

  static *#open(folder: Folder, memory: Memory, at: Point | undefined): Task<ReadOnlyLog> {
    folder.check(false);
    yield* folder.unlock();
    const { state, chain, seq } = yield* replay(folder, () => memory.blank(), 'read', at);
    memory.replace(state, seq, folder.host.nowMs());
    const status = new LogStatus(() => folder.host.nowMs());
    if (at !== undefined) {
      chain.close();
      return new ReadOnlyLog(folder, status, seq, undefined);
    }
    let follower: Follower | undefined;
    try {
      follower = new Follower(folder, memory, chain, 'read', status);
      return new ReadOnlyLog(folder, status, follower, yield* abandonedTail(folder, follower));
    } catch (error) {
      (follower?.chain ?? chain).close();
      throw error;
    }
  }

  private constructor(folder: Folder, status: LogStatus, source: Follower | number, recovery: Recovery | undefined) {
    this.folder = folder;
    this.place = placeOf(folder, () => this.noteOnTail());
    this.history = historyOf(folder);
    this.status = status;
    this.recovery = recovery;
    this.#source = source;
    if (typeof source === 'number') return;
    const catchUp = (): void => {
      source.catchUp();
    };
    this.sharing = { catchUp, begin: catchUp, end: () => undefined };
  }

  get seq(): number {
    return typeof this.#source === 'number' ? this.#source : this.#source.chain.seq;
  }

  get syncedSeq(): number {
    return typeof this.#source === 'number' ? this.#source : this.#source.chain.journal.synced;
  }

  noteOnTail(): string {
    if (typeof this.#source === 'number') return '';
    const { journal } = this.#source.chain;
    return bestEffort(() => noteOnTail(this.folder, journal)) ?? '';
  }

  checkWritable(): never {
    const file = this.folder.path;
    throw new DaybookError(
      'READ_ONLY',
      `${quotePath(file)} is open for reading only. Open it without readOnly or at to write.`,
      { file },
    );
  }

  append(): void {
    this.checkWritable();
  }

  afterCommit(): void {}

  async flush(): Promise<void> {}

  compact(): Promise<CompactResult> {
    this.checkWritable();
  }

  close(): Promise<void> {
    return Promise.resolve(this.closeNow());
  }

  closeNow(): void {
    if (typeof this.#source !== 'number') this.#source.chain.close();
  }
}

/** What a writer would have to cut. A tail that is still growing, or has become a commit, is a live writer's. */
function* abandonedTail(folder: Folder, follower: Follower): Task<Recovery | undefined> {
  const tail = follower.chain.journal.tail();
  if (!tail) return undefined;
  yield delay(folder.host, SETTLE_MS);
  follower.catchUp();
  const unchanged = JSON.stringify(follower.chain.journal.tail()) === JSON.stringify(tail);
  return unchanged ? { ...tail, savedTo: undefined } : undefined;
}

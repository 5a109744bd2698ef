import { DaybookError } from '../errors';
import type { Point } from './bases';
import type { Chain } from './chain';
import type { CommitLog } from './commit-log';
import { quotePath, withIoErrors } from './faults';
import type { Folder } from './folder';
import { delay, type Task } from './platform/task';
import { replay } from './replay';
import type { Replica } from './replica';
import type { CompactResult, Recovery } from './results';

const SETTLE_MS = 25;

/** The log of a store that takes no lock and writes no byte. */
export class ReadOnlyLog implements CommitLog {
  readonly folder: Folder;
  readonly seq: number;
  readonly recovery: Recovery | undefined;

  static open(folder: Folder, replica: Replica, at: Point | undefined): Task<ReadOnlyLog> {
    return withIoErrors('open', folder.path, ReadOnlyLog.#open(folder, replica, at));
  }

  static *#open(folder: Folder, replica: Replica, at: Point | undefined): Task<ReadOnlyLog> {
    folder.check(false);
    yield* folder.unlock();
    const { content, chain, seq } = yield* replay(folder, () => replica.blank(), 'read', at);
    try {
      replica.replace(content, seq);
      return new ReadOnlyLog(folder, seq, at === undefined ? yield* abandonedTail(folder, chain) : undefined);
    } finally {
      chain.close();
    }
  }

  private constructor(folder: Folder, seq: number, recovery: Recovery | undefined) {
    this.recovery = recovery;
    this.folder = folder;
    this.seq = seq;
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

  async close(): Promise<void> {}

  closeNow(): void {}
}

/** What a writer would have to cut. A tail that is still growing, or has become a commit, is a live writer's. */
function* abandonedTail(folder: Folder, { journal }: Chain): Task<Recovery | undefined> {
  const tail = journal.tail();
  if (!tail) return undefined;
  yield delay(folder.platform.host, SETTLE_MS);
  const { seq, end } = journal;
  const abandoned = journal.tail()?.bytes === tail.bytes && !(yield* journal.next());
  // That was only a look ahead.
  Object.assign(journal, { seq, end });
  return abandoned ? { ...tail, savedTo: undefined } : undefined;
}

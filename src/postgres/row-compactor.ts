// PostgreSQL's side of compaction: uploads a snapshot while reads and writes go on.
import { bestEffort, codeOf, messageOf } from '../errors';
import type { Cancel } from '../storage/platform/platform';
import { RunningTask, keepingAlive, type Task } from '../storage/platform/task';
import type { CompactResult } from '../storage/results';
import { Backlog, type CompactionPolicy } from '../storage/write/backlog';
import { CompactionScheduler, type Outcome } from '../storage/write/scheduler';
import { KEEP_COMMITS_MS } from './protocol';
import type { LogParts, RowFollower } from './row-follower';

const BUSY_MS = 5000;

export class RowCompactor extends CompactionScheduler {
  readonly #parts: LogParts;
  readonly #follower: RowFollower;
  readonly #trimsLater: boolean;
  #cancelTrim: Cancel | undefined;

  /** With `trimsLater`, it comes back for the commits that were too young to go with their snapshot. */
  constructor(parts: LogParts, follower: RowFollower, policy: CompactionPolicy | false, trimsLater: boolean) {
    const { host, status, warn } = parts;
    const backlog = policy ? new RowBacklog(parts, follower, policy) : undefined;
    // A handle that writes nothing may lack the right to, and must not wake a database that sleeps.
    super({ host, status, warn, backlog, busyMs: BUSY_MS, compactsWhenIdle: false });
    this.#parts = parts;
    this.#follower = follower;
    this.#trimsLater = trimsLater;
  }

  async request(): Promise<CompactResult> {
    await keepingAlive(this.#parts.host, this.#follower.refresh());
    return (await this.requestOnce()) as CompactResult;
  }

  stopTrimming(): void {
    this.#cancelTrim?.();
  }

  protected *compact(): Task<CompactResult> {
    const bytesBefore = (yield* this.#follower.measure()).bytes.total;
    yield* this.#upload(true);
    return { bytesBefore, bytesAfter: (yield* this.#follower.measure()).bytes.total };
  }

  protected *compactIf(isDue: () => boolean): Task<Outcome> {
    const bytesBefore = (yield* this.#follower.measure()).bytes.total;
    if (!isDue() || !(yield* this.#upload(false))) return undefined;
    return { bytesBefore, bytesAfter: (yield* this.#follower.measure()).bytes.total };
  }

  /** Returns whether it made a snapshot. On request it writes the newest one again, which mends damage. */
  *#upload(isRequested: boolean): Task<boolean> {
    const { bridge, records, memory } = this.#parts;
    try {
      const newest = yield* bridge.call('lockSnapshots', isRequested);
      if (newest === undefined) return false;
      const { position, isWhole } = this.#follower;
      const isWanted = isWhole && (position.seq > newest || (isRequested && position.seq === newest));
      const captured = isWanted ? memory.state.capture() : undefined;
      const hasBegun = captured !== undefined && (yield* bridge.call('beginSnapshot', position));
      if (hasBegun)
        yield* records.writeSnapshot(captured, position.seq, (block, data) => bridge.call('putBlock', block, data));
      yield* bridge.call('endSnapshot');
      if (this.#trimsLater) this.#trimLater();
      return hasBegun;
    } finally {
      bestEffort(() => bridge.send('dropSnapshot'));
    }
  }

  #trimLater(): void {
    const { host, warn } = this.#parts;
    this.#cancelTrim?.();
    this.#cancelTrim = host.after(KEEP_COMMITS_MS, () => {
      new RunningTask(host, this.#trim(), false).result.catch((error: unknown) => {
        if (codeOf(error) !== 'CLOSED')
          warn('TRIM_FAILED', `Old commits stay until the next compaction. ${messageOf(error)}`);
      });
    });
  }

  *#trim(): Task<void> {
    yield* this.#parts.bridge.call('trim');
    yield* this.#follower.measure();
  }
}

class RowBacklog extends Backlog {
  readonly #parts: LogParts;
  readonly #follower: RowFollower;
  #counted: number;

  constructor(parts: LogParts, follower: RowFollower, policy: CompactionPolicy) {
    super(policy);
    this.#parts = parts;
    this.#follower = follower;
    this.#counted = follower.bytesFollowed;
  }

  get bytes(): number {
    return this.#follower.logSize.bytes.journal;
  }

  protected get snapshotBytes(): number {
    return this.#follower.logSize.bytes.snapshot;
  }

  protected get droppedBytes(): number {
    return this.#parts.memory.state.droppedBytes;
  }

  protected get ageMs(): number | undefined {
    const { oldestMs } = this.#follower.logSize;
    return oldestMs === undefined ? undefined : this.#parts.clock.nowMs() - oldestMs;
  }

  count(): number {
    const bytes = this.#follower.bytesFollowed - this.#counted;
    this.#counted += bytes;
    return bytes;
  }
}

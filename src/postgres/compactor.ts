// Decides when a snapshot is due, and uploads it while reads and writes go on.
import { bestEffort, codeOf, messageOf } from '../errors';
import type { Cancel } from '../storage/platform/platform';
import { RunningTask, keepingAlive, type Task } from '../storage/platform/task';
import type { CompactResult } from '../storage/results';
import { OVERDUE_FACTOR, shrinkageBytes, thresholdBytes, type CompactionPolicy } from '../storage/write/backlog';
import type { RowFollower, LogParts } from './row-follower';
import { KEEP_COMMITS_MS } from './protocol';

/** After a failure, or while another instance is at it. */
const RETRY_MS = 5000;

export class Compactor {
  readonly #parts: LogParts;
  readonly #follower: RowFollower;
  readonly #policy: CompactionPolicy | false;
  readonly #trimsLater: boolean;
  #running: Pick<RunningTask<unknown>, 'join' | 'finishNow'> | undefined;
  #notBeforeMs = -Infinity;
  /** Since the last compaction that succeeded. */
  #hasWarned = false;
  #cancelTrim: Cancel | undefined;

  /** With `trimsLater`, it comes back for the commits that were too young to go with their snapshot. */
  constructor(parts: LogParts, follower: RowFollower, policy: CompactionPolicy | false, trimsLater: boolean) {
    this.#parts = parts;
    this.#follower = follower;
    this.#policy = policy;
    this.#trimsLater = trimsLater;
  }

  /** Call it after a commit of this handle's, when memory holds nothing but whole commits. Never throws. */
  committed(mayBlock: boolean): void {
    if (!this.#policy) return;
    const { snapshot, journal } = this.#follower.logSize.bytes;
    // A loop of blocking writes gives the background no turn.
    if (mayBlock && journal >= OVERDUE_FACTOR * thresholdBytes(this.#policy, snapshot)) this.#running?.finishNow();
    if (this.#running || !this.#isDue() || this.#parts.host.monotonicMs() < this.#notBeforeMs) return;
    this.#inBackground(this.#compactIfDue());
  }

  async request(): Promise<CompactResult> {
    const { host } = this.#parts;
    await keepingAlive(host, this.#follower.refresh());
    while (this.#running) await this.#running.join();
    return keepingAlive(host, this.#start(this.#compact(true)));
  }

  /** Waits for a compaction that is under way, so that short runs get theirs too. */
  async settle(): Promise<void> {
    while (this.#running) await this.#running.join();
    this.#cancelTrim?.();
  }

  settleNow(): void {
    this.#running?.finishNow();
    this.#cancelTrim?.();
  }

  #isDue(): boolean {
    const policy = this.#policy;
    const { bytes, oldestMs = Infinity } = this.#follower.logSize;
    if (!policy) return false;
    return (
      bytes.journal >= thresholdBytes(policy, bytes.snapshot) ||
      this.#parts.memory.state.droppedBytes >= shrinkageBytes(policy, bytes.snapshot, bytes.journal) ||
      this.#parts.clock.nowMs() - oldestMs >= policy.intervalMs
    );
  }

  #inBackground(task: Task<unknown>): void {
    this.#start(task).catch((error: unknown) => {
      this.#notBeforeMs = this.#parts.host.monotonicMs() + RETRY_MS;
      if (codeOf(error) === 'CLOSED' || this.#hasWarned) return;
      this.#hasWarned = true;
      this.#parts.warn(`A compaction failed, and will be tried again. Nothing is lost. ${messageOf(error)}`);
    });
  }

  #start<T>(task: Task<T>): Promise<T> {
    let hasEnded = false;
    const end = (): void => {
      hasEnded = true;
      this.#running = undefined;
    };
    const running = new RunningTask(this.#parts.host, ending(task, end), false);
    if (!hasEnded) this.#running = running;
    return running.result;
  }

  *#compactIfDue(): Task<void> {
    // Another instance may have compacted since this one last looked.
    yield* this.#follower.measure();
    if (!this.#isDue()) return;
    yield* this.#compact(false);
    if (this.#isDue()) this.#notBeforeMs = this.#parts.host.monotonicMs() + RETRY_MS;
  }

  *#compact(isRequested: boolean): Task<CompactResult> {
    const { bridge, records, memory, host } = this.#parts;
    const follower = this.#follower;
    const bytesBefore = (isRequested ? yield* follower.measure() : follower.logSize).bytes.total;
    const { position, isWhole } = follower;
    const captured = memory.state.capture();
    try {
      if (isWhole && (yield* bridge.call('beginSnapshot', position, isRequested))) {
        yield* records.writeSnapshot(captured, position.seq, (block, data) => bridge.call('putBlock', block, data));
        yield* bridge.call('endSnapshot');
      }
    } finally {
      bestEffort(() => bridge.send('dropSnapshot'));
    }
    this.#hasWarned = false;
    this.#cancelTrim?.();
    if (this.#trimsLater)
      this.#cancelTrim = host.after(KEEP_COMMITS_MS, () => this.#running || this.#inBackground(this.#trim()));
    return { bytesBefore, bytesAfter: (yield* follower.measure()).bytes.total };
  }

  /** The snapshot that is there already is not wanted again, which leaves only the trimming. */
  *#trim(): Task<void> {
    const { bridge } = this.#parts;
    try {
      yield* bridge.call('beginSnapshot', { seq: -1, tip: '' }, false);
    } finally {
      bestEffort(() => bridge.send('dropSnapshot'));
    }
    yield* this.#follower.measure();
  }
}

function* ending<T>(task: Task<T>, end: () => void): Task<T> {
  try {
    return yield* task;
  } finally {
    end();
  }
}

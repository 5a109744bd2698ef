// Keeps memory at a whole prefix of the log. A commit applies only if it names the handle's own last commit.
import { codeOf, DaybookError, messageOf } from '../errors';
import type { Commit } from '../storage/format/operation';
import type { Host } from '../storage/platform/platform';
import { RunningTask, runSync, SharedRun, type Task } from '../storage/platform/task';
import type { Memory } from '../storage/memory';
import type { LogStatus } from '../storage/status';
import type { Bridge, Call } from './bridge';
import { load } from './load';
import type { LogSize, Head, Position, Reading, StoredCommit } from './protocol';
import type { Records } from './records';
import type { ServerClock } from './server-clock';
import type { Warn } from '../warnings';

/** The failures that last until something changes in the database, and that the log's status shows meanwhile. */
const LASTING = ['NOT_A_STORE', 'UNAVAILABLE', 'CORRUPT'];
/** Those that it shows only if they keep the log from being read, and until it has been. */
const UNREADABLE = ['IO_ERROR', 'WRONG_KEY', 'NEWER_FORMAT'];
const CANNOT_FOLLOW = 'following';

export interface LogParts {
  host: Host;
  clock: ServerClock;
  bridge: Bridge;
  records: Records;
  memory: Memory;
  status: LogStatus;
  /** These three may run the user's code, and so are called only between transactions. */
  deliver: () => void;
  warn: Warn;
  error: Warn;
}

/** What a reading was asked for from. */
export interface Question {
  from: Position;
  askedMs: number;
}

export class RowFollower {
  position: Position;
  /** As last measured, with the commits since then added. */
  logSize: LogSize = { snapshot: undefined, bytes: { snapshot: 0, journal: 0, total: 0 }, oldestMs: undefined };
  /** The size of all the commits that it has moved past. */
  bytesFollowed = 0;
  /** False after a commit that could be applied only in part, until the store is loaded again. */
  isWhole = true;
  readonly #parts: LogParts;
  readonly #refreshes = new SharedRun(() => this.#catchUpInBackground());
  #mustLoad = true;
  #catchingUp: RunningTask<void> | undefined;

  constructor(parts: LogParts) {
    this.#parts = parts;
    this.position = parts.records.origin;
  }

  get mustLoad(): boolean {
    return this.#mustLoad;
  }

  /** Takes in every commit that was made before the call. It does not keep the process alive. */
  refresh(): Promise<void> {
    return this.#refreshes.next();
  }

  catchUpNow(): void {
    this.#catchingUp?.finishNow();
    runSync(this.#catchUp());
  }

  /** Before a read: blocks only if memory holds a part of a commit. */
  makeWhole(): void {
    if (!this.isWhole) this.catchUpNow();
  }

  /** The answer to a call that has been waited for. A lasting failure goes to the log's status too. */
  resultOf<T>(call: Call<T>): T {
    try {
      return call.result();
    } catch (error) {
      throw this.#noted(error);
    }
  }

  question(): Question {
    return { from: this.position, askedMs: this.#parts.host.monotonicMs() };
  }

  /** Applies what is new in a reading, which may be older than memory. Throws `NOT_A_STORE` if the store is gone. */
  take({ from, askedMs }: Question, reading: Reading): Head {
    const head = this.#check(reading, askedMs);
    if (this.#mustLoad) return head;
    this.#parts.status.clear(CANNOT_FOLLOW);
    const first = reading.commits.at(0);
    // A standby that lags has lost nothing.
    const isLagging = reading.isStandby && head.seq < from.seq;
    if (from === this.position && !isLagging && (first ? first.prev : head.tip) !== from.tip) {
      this.#mustLoad = true;
      const isTrimmed = (first ? first.seq - 1 : head.seq) > from.seq;
      if (!isTrimmed) this.#reportLoss(head);
      return head;
    }
    try {
      for (const stored of reading.commits) {
        if (stored.seq !== this.position.seq + 1 || stored.prev !== this.position.tip) continue;
        this.#apply(this.#parts.records.decode(stored), stored);
      }
    } catch {
      // A newer snapshot may lead past the damage. If none does, loading reports it.
      this.#mustLoad = true;
    } finally {
      this.#parts.memory.caughtUp();
    }
    // The first commit fits, yet nothing was applied: its number is wrong.
    if (first && from === this.position) this.#mustLoad = true;
    return head;
  }

  /** Applies this handle's own commit, unless it has arrived through the log already. */
  takeOwn(commit: Commit, stored: StoredCommit): void {
    if (this.#mustLoad || this.position.tip !== stored.prev) return;
    this.#apply(commit, stored);
    this.#parts.memory.caughtUp();
  }

  /** Moves past a commit that memory holds already. */
  advance({ seq, token, parts }: StoredCommit): void {
    this.position = { seq, tip: token };
    const size = parts.reduce((sum, { length }) => sum + length, 0);
    this.bytesFollowed += size;
    this.logSize.bytes.journal += size;
    this.logSize.bytes.total += size;
    this.logSize.oldestMs ??= this.#parts.clock.nowMs();
  }

  *measure(): Task<LogSize> {
    const logSize = yield* this.#parts.bridge.call('measure');
    // The new snapshot has freed what was dropped.
    if (logSize.snapshot?.seq !== this.logSize.snapshot?.seq) this.#parts.memory.state.droppedBytes = 0;
    this.logSize = logSize;
    return this.logSize;
  }

  async #catchUpInBackground(): Promise<void> {
    this.#catchingUp = new RunningTask(this.#parts.host, this.#catchUp(), false);
    try {
      await this.#catchingUp.result;
    } finally {
      this.#parts.deliver();
    }
  }

  *#catchUp(): Task<void> {
    try {
      yield* this.#readToHead();
      this.#parts.status.clear(CANNOT_FOLLOW);
    } catch (error) {
      const code = codeOf(error) ?? '';
      if (UNREADABLE.includes(code))
        this.#parts.status.report(code, messageOf(error), { isFailing: true, key: CANNOT_FOLLOW });
      throw this.#noted(error);
    }
  }

  *#readToHead(): Task<void> {
    for (let target = Infinity; ;) {
      if (this.#mustLoad) return yield* this.#load();
      const question = this.question();
      const reading = yield* this.#parts.bridge.call('read', question.from.seq);
      const head = this.take(question, reading);
      target = Math.min(target, head.seq);
      if (this.mustLoad || this.position.seq < target) continue;
      if (reading.snapshotSeq !== (this.logSize.snapshot?.seq ?? -1)) yield* this.measure();
      return;
    }
  }

  *#load(): Task<void> {
    const { bridge, records, memory, clock } = this.#parts;
    const { state, position } = yield* load({ bridge, records, read: (after) => this.#read(after) }, () =>
      memory.blank(),
    );
    const logSize = yield* bridge.call('measure');
    memory.replace(state, position.seq, clock.nowMs());
    this.position = position;
    this.logSize = logSize;
    this.#mustLoad = false;
    this.isWhole = true;
    this.#parts.status.clear('CORRUPT');
  }

  *#read(after: number): Task<Reading & { head: Head }> {
    const { askedMs } = this.question();
    const reading = yield* this.#parts.bridge.call('read', after);
    return { ...reading, head: this.#check(reading, askedMs) };
  }

  #check({ head, timeMs }: Reading, askedMs: number): Head {
    const { records, clock, status } = this.#parts;
    status.clear('UNAVAILABLE');
    if (head?.header === records.headerText) {
      status.clear('NOT_A_STORE');
      clock.adjust(timeMs, askedMs);
      return head;
    }
    const problem = `Someone has ${head ? 'replaced' : 'deleted'} ${records.store}, so this handle takes no writes.`;
    const advice = 'This process has the data: do not stop it before db.backup(folder) has saved what is in memory.';
    throw this.#noted(new DaybookError('NOT_A_STORE', `${problem} ${advice}`));
  }

  #noted(error: unknown): unknown {
    const code = codeOf(error) ?? '';
    if (LASTING.includes(code)) this.#parts.status.report(code, messageOf(error), { isFailing: true });
    return error;
  }

  #apply(commit: Commit, stored: StoredCommit): void {
    this.isWhole = false;
    this.#parts.memory.follow(commit, (state) => commit.operations.forEach((operation) => state.apply(operation)));
    this.isWhole = true;
    this.advance(stored);
  }

  #reportLoss(head: Head): void {
    const { host, records } = this.#parts;
    const message = `PostgreSQL has lost commits of ${records.store}: this handle had ${this.position.seq}, and the server has another history, with ${head.seq}. It was restored, or failed over to a standby that is not synchronous. The handle is loading the server's history.`;
    host.soon(() => this.#parts.error('COMMITS_LOST', message));
  }
}

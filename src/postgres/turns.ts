// A write is a turn: lock, catch up, run the callback once, and append on the condition that nothing came between.
import { bestEffort, DaybookError } from '../errors';
import type { Sharing } from '../storage/commit-log';
import type { Commit } from '../storage/format/operation';
import { RunningTask, keepingAlive, runSync, type Task } from '../storage/platform/task';
import type { Call } from './bridge';
import type { RowFollower, LogParts, Question } from './row-follower';
import type { Reading, StoredCommit } from './protocol';

/** A request for the lock. Whoever clears `#asking` has it: an awaited turn, or a blocking write that came meanwhile. */
interface Ask extends Question {
  turn: number;
  call: Call<Reading>;
}

export class WritingTurns implements Sharing {
  readonly #parts: LogParts;
  readonly #follower: RowFollower;
  readonly #lockTimeoutMs: number;
  #turns = 0;
  #asking: Ask | undefined;
  #isHeld = false;
  #appending: RunningTask<void> | undefined;

  constructor(parts: LogParts, follower: RowFollower, lockTimeoutMs: number) {
    this.#parts = parts;
    this.#follower = follower;
    this.#lockTimeoutMs = lockTimeoutMs;
  }

  catchUp(): void {
    this.#follower.makeWhole();
  }

  begin(): void {
    const { host, bridge } = this.#parts;
    const startMs = host.monotonicMs();
    this.finishAppend();
    for (let attempt = 0; !this.#isHeld; attempt++) {
      if (attempt > 1) this.#checkDeadline(startMs);
      const isInherited = this.#asking !== undefined;
      const ask = this.#asking ?? this.#ask(attempt);
      const askedMs = host.monotonicMs();
      ask.call.now();
      this.#countWait(askedMs);
      try {
        if (this.#takeUp(ask) === 'behind') this.#follower.catchUpNow();
        // That request read the head before this call began, and its lock may have been lost since.
        else if (isInherited && this.#isHeld && !runSync(bridge.call('confirm', this.#follower.position.tip)))
          this.end();
      } catch (error) {
        this.end();
        // An awaited turn's request may have failed long ago, or after less than this call's time.
        if (!isInherited) throw error;
      }
    }
  }

  async awaitTurn(use: () => void): Promise<void> {
    const { host } = this.#parts;
    const startMs = host.monotonicMs();
    for (let attempt = 0; !this.#isHeld; attempt++) {
      if (attempt > 1) this.#checkDeadline(startMs);
      const ask = this.#ask(attempt);
      await ask.call.later(host, true);
      // A blocking write that took the request over has counted its own wait.
      if (this.#asking === ask) this.#countWait(ask.askedMs);
      const outcome = this.#asking === ask ? this.#takeUp(ask) : 'missed';
      if (outcome === 'missed') return this.#parts.deliver();
      if (outcome === 'behind') await keepingAlive(host, this.#follower.refresh());
    }
    try {
      use();
    } finally {
      this.end();
    }
  }

  /** A turn that wrote nothing took effect when it read the head, so nobody has to wait for its end. */
  end(): void {
    if (!this.#isHeld) return;
    this.#isHeld = false;
    bestEffort(() => this.#parts.bridge.send('release'));
  }

  /** For a commit that memory holds already. */
  append(commit: Commit): void {
    const { stored, call } = this.#send(commit);
    call.now();
    this.#follower.resultOf(call);
    this.#follower.advance(stored);
  }

  async appendLater(commit: Commit): Promise<void> {
    const { stored, call } = this.#send(commit);
    const task = this.#takeIn({ ...commit, operations: [...commit.operations] }, stored, call);
    this.#appending = new RunningTask(this.#parts.host, task, true);
    await this.#appending.result;
    // A load that was under way may have been too early for this commit.
    if (this.#follower.position.seq < commit.seq)
      await keepingAlive(this.#parts.host, this.#follower.refresh()).catch(() => undefined);
    this.#parts.deliver();
  }

  /** Blocks until an awaited turn's commit is stored and in memory, or has failed. */
  finishAppend(): void {
    this.#appending?.finishNow();
  }

  #ask(attempt: number): Ask {
    // Never 0, which means that there is no offer.
    const turn = (this.#turns % 2 ** 30) + 1;
    this.#turns = turn;
    const question = this.#follower.question();
    this.#asking = {
      ...question,
      turn,
      call: this.#parts.bridge.send('ask', turn, question.from.seq, attempt > 0),
    };
    return this.#asking;
  }

  #takeUp(ask: Ask): 'held' | 'missed' | 'behind' {
    const follower = this.#follower;
    this.#asking = undefined;
    const reading = follower.resultOf(ask.call);
    this.#isHeld = this.#parts.bridge.takeUp(ask.turn);
    let isCurrent = false;
    try {
      isCurrent = follower.take(ask, reading).tip === follower.position.tip && !follower.mustLoad;
    } finally {
      if (!isCurrent) this.end();
    }
    if (this.#isHeld) return 'held';
    return isCurrent ? 'missed' : 'behind';
  }

  #send(commit: Commit): { stored: StoredCommit; call: Call<void> } {
    const stored = this.#parts.records.encode(commit, this.#follower.position.tip);
    const call = this.#parts.bridge.send('append', stored);
    this.#isHeld = false;
    return { stored, call };
  }

  *#takeIn(commit: Commit, stored: StoredCommit, call: Call<void>): Task<void> {
    yield call;
    this.#follower.resultOf(call);
    this.#follower.takeOwn(commit, stored);
  }

  #countWait(startMs: number): void {
    this.#parts.status.counters.lockWaitMs += this.#parts.host.monotonicMs() - startMs;
  }

  #checkDeadline(startMs: number): void {
    if (this.#parts.host.monotonicMs() - startMs < this.#lockTimeoutMs) return;
    const message = `For ${this.#lockTimeoutMs} ms, others wrote to ${this.#parts.records.store} faster than this process could follow. Try again, or raise lockTimeoutMs.`;
    throw new DaybookError('LOCKED', message);
  }
}

/** The turns of a handle that takes no lock: a transaction only needs to begin with every commit made so far. */
export class ReadingTurns implements Sharing {
  readonly #parts: LogParts;
  readonly #follower: RowFollower;
  #isFresh = false;

  constructor(parts: LogParts, follower: RowFollower) {
    this.#parts = parts;
    this.#follower = follower;
  }

  catchUp(): void {
    this.#follower.makeWhole();
  }

  begin(): void {
    if (!this.#isFresh) this.#follower.catchUpNow();
  }

  async awaitTurn(use: () => void): Promise<void> {
    await keepingAlive(this.#parts.host, this.#follower.refresh());
    this.#isFresh = true;
    try {
      use();
    } finally {
      this.end();
    }
  }

  end(): void {
    this.#isFresh = false;
  }
}

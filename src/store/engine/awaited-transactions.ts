// The queue behind `transactionAsync`. Calls that wait together share a turn and a commit, each as a savepoint.
import { AsyncResource } from 'node:async_hooks';
import type { Engine } from './engine';

/** A thread that misses this many turns in a row is blocked by other work anyway, so the next turn blocks too. */
const MAX_MISSED_TURNS = 3;

interface Waiting {
  run(): unknown;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

export class AwaitedTransactions {
  readonly #engine: Engine;
  readonly #queue: Waiting[] = [];
  #working: Promise<void> | undefined;
  #isClosing = false;

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  add<R>(action: () => R): Promise<R> {
    this.#engine.checkOpen(this.#isClosing);
    // The callback sees its caller's AsyncLocalStorage, not that of whoever was first in the queue.
    const caller = new AsyncResource('DaybookTransaction');
    return new Promise<R>((resolve, reject) => {
      this.#queue.push({ run: () => caller.runInAsyncScope(action), resolve, reject });
      this.#working ??= this.#work();
    });
  }

  /** Takes no more calls. If some are still waiting, returns a promise for the end of the last. */
  finish(): Promise<void> | undefined {
    this.#isClosing = true;
    return this.#working;
  }

  async #work(): Promise<void> {
    do {
      await new Promise<void>((resolve) => this.#engine.host.soon(resolve));
      await this.#takeTurn();
    } while (this.#queue.length > 0);
    this.#working = undefined;
  }

  async #takeTurn(): Promise<void> {
    const { sharing } = this.#engine.log;
    const waitedFromStart = this.#queue.length;
    let committed: Promise<void> | undefined;
    // A later call could miss a write that returned before it began, if the turn read the head and then lost its lock.
    const use = (): void => {
      committed = this.#commit(this.#queue.splice(0, waitedFromStart));
    };
    try {
      for (let missed = 0; sharing?.awaitTurn && !committed && missed < MAX_MISSED_TURNS; missed++) {
        this.#engine.checkOpen();
        await sharing.awaitTurn(use);
      }
    } catch (error) {
      // Later calls have not had their time yet.
      if (!committed) return this.#queue.splice(0, waitedFromStart).forEach((call) => call.reject(error));
    }
    if (!committed) use();
    await committed;
  }

  /** No call learns its outcome before the commit is safe: even an error may rest on what an earlier call wrote. */
  async #commit(calls: Waiting[]): Promise<void> {
    const outcomes: (() => void)[] = [];
    const runOne = (call: Waiting): void => {
      try {
        const result = this.#engine.write(() => call.run());
        outcomes.push(() => call.resolve(result));
      } catch (error) {
        outcomes.push(() => call.reject(error));
      }
    };
    try {
      await this.#engine.writeAndWait(() => calls.forEach(runOne));
    } catch (error) {
      return calls.forEach((call) => call.reject(error));
    }
    for (const settle of outcomes) settle();
  }
}

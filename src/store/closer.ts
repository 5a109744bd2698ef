import { AsyncLocalStorage } from 'node:async_hooks';
import { checkArgument, is, refusePromise } from '../arguments/checks';
import type { AwaitedTransactions } from './engine/awaited-transactions';
import type { Engine } from './engine/engine';

/** Closes a store once, after its `onClose` callbacks. One that throws keeps neither the others nor the close from running. */
export class Closer {
  /** When the store began to refuse calls. */
  closedAtMs: number | undefined;
  readonly #engine: Engine;
  readonly #awaited: AwaitedTransactions;
  readonly #callbacks = new Set<{ run: () => unknown }>();
  readonly #resources = new Set<() => void>();
  /** Never rejects: only the call that began the close hears of a failure. */
  #closing: Promise<void> | undefined;
  readonly #inCallback = new AsyncLocalStorage<true>();

  constructor(engine: Engine, awaited: AwaitedTransactions) {
    this.#engine = engine;
    this.#awaited = awaited;
  }

  add(callback: () => unknown): () => void {
    this.#engine.checkOpen();
    checkArgument('callback', callback, is.function);
    const entry = { run: callback };
    this.#callbacks.add(entry);
    return () => {
      this.#callbacks.delete(entry);
    };
  }

  /** Has something freed along with the store's files, after the callbacks. Returns how to take that back. */
  hold(free: () => void): () => void {
    this.#resources.add(free);
    return () => this.#resources.delete(free);
  }

  close(): Promise<void> {
    this.#engine.refuseInTransaction('close()');
    // An onClose callback may itself await close(). Giving it the running close would be a deadlock.
    if (this.#closing) return this.#inCallback.getStore() ? Promise.resolve() : this.#closing;
    let ended!: () => void;
    this.#closing = new Promise((resolve) => {
      ended = resolve;
    });
    return this.#close().finally(ended);
  }

  closeNow(): void {
    this.#engine.refuseInTransaction('close()');
    if (this.#closing) return;
    this.#closing = Promise.resolve();
    const errors: unknown[] = [];
    for (const { run } of this.#callbacks) {
      try {
        refusePromise(run(), 'With `using` in place of `await using`, an onClose callback', 'INVALID_ARGUMENT');
      } catch (error) {
        errors.push(error);
      }
    }
    this.#shut();
    this.#engine.log.closeNow();
    if (errors.length > 0) throw errors[0];
  }

  async #close(): Promise<void> {
    const errors: unknown[] = [];
    for (const { run } of this.#callbacks) {
      try {
        await this.#inCallback.run(true, run);
      } catch (error) {
        errors.push(error);
      }
    }
    this.#inCallback.disable();
    const waiting = this.#awaited.finish();
    if (waiting) await waiting;
    this.#shut();
    await this.#engine.log.close();
    if (errors.length > 0) throw errors[0];
  }

  #shut(): void {
    this.#engine.shut();
    this.closedAtMs = this.#engine.host.nowMs();
    for (const free of this.#resources) free();
  }
}

import type { Journal } from './journal';
import type { Cancel, Host } from '../platform/platform';
import { SharedRun } from '../platform/task';

/** Decides when the journal is synced: on a timer, on request, or by a commit when the timer is starved. */
export class Syncer {
  readonly #journal: Journal;
  readonly #host: Host;
  readonly #intervalMs: number;
  readonly #report: (error: unknown) => void;
  readonly #syncs: SharedRun;
  #cancelTimer: Cancel | undefined;
  #overdueAtMs = Infinity;

  constructor(journal: Journal, host: Host, intervalMs: number, report: (error: unknown) => void) {
    this.#journal = journal;
    this.#host = host;
    this.#intervalMs = intervalMs;
    this.#report = report;
    this.#syncs = new SharedRun(
      () => journal.syncInBackground(),
      // Callers that awaited the last sync get a moment to write again, so that this sync covers them too.
      () => new Promise((resolve) => host.soon(resolve)),
    );
  }

  /** Starts the clock, if anything is unsynced and it is not running yet. */
  schedule(): void {
    if (this.#cancelTimer || this.#journal.isSynced) return;
    this.#overdueAtMs = this.#host.monotonicMs() + this.#intervalMs;
    // The timer fires a little early. So while the event loop runs, no commit finds the sync overdue and has to block.
    this.#cancelTimer = this.#host.after(this.#intervalMs * 0.8, () => {
      this.stop();
      if (!this.#journal.status.failure) this.flush().catch(this.#report);
    });
  }

  /** Comes before a commit's append, so that a failure leaves that commit unwritten. */
  syncIfOverdue(): void {
    if (!this.#cancelTimer || this.#host.monotonicMs() < this.#overdueAtMs) return;
    this.stop();
    this.#journal.sync();
  }

  /** Resolves once every commit so far is on the disk. */
  flush(): Promise<void> {
    return this.#journal.isSynced ? Promise.resolve() : this.#syncs.next();
  }

  stop(): void {
    this.#cancelTimer?.();
    this.#cancelTimer = undefined;
  }
}

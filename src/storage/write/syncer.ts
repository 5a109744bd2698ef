import type { Journal } from './journal';
import type { Cancel, Host } from '../platform/platform';

/** Decides when the journal is synced: on a timer, on request, or by a commit when the timer is starved. */
export class Syncer {
  readonly #journal: Journal;
  readonly #host: Host;
  readonly #intervalMs: number;
  readonly #report: (error: unknown) => void;
  #cancelTimer: Cancel | undefined;
  #overdueAtMs = Infinity;
  /** The sync under way, as a promise that never rejects, and the one that new callers will share. */
  #running: Promise<unknown> = Promise.resolve();
  #next: Promise<void> | undefined;

  constructor(journal: Journal, host: Host, intervalMs: number, report: (error: unknown) => void) {
    this.#journal = journal;
    this.#host = host;
    this.#intervalMs = intervalMs;
    this.#report = report;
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

  /** Resolves once every commit so far is on the disk. Callers share a sync, but only one that begins after the call. */
  flush(): Promise<void> {
    if (this.#journal.isSynced) return Promise.resolve();
    this.#next ??= this.#syncNext();
    return this.#next;
  }

  stop(): void {
    this.#cancelTimer?.();
    this.#cancelTimer = undefined;
  }

  async #syncNext(): Promise<void> {
    await this.#running;
    // Callers that awaited the last sync get a moment to write again, so that this sync covers them too.
    await new Promise<void>((resolve) => this.#host.soon(resolve));
    this.#next = undefined;
    const sync = this.#journal.syncInBackground();
    this.#running = sync.catch(() => undefined);
    await sync;
  }
}

import { checkArgument, is } from '../../arguments/checks';
import { Patrol } from '../../storage/platform/patrol';
import type { Engine } from '../engine/engine';
import type { Health } from '../types/health';

/** For what must be measured. A writer checks its files at the same moments, so the process wakes no more often. */
const PACE = { busyMs: 2000, quietMs: 2000 };

interface Entry {
  listener: (health: Health) => unknown;
  /** The summary of what it has last heard, or of the health when it was added. */
  heard: string;
}

/** Tells listeners when the status or the set of codes changes. Without any, it sets no timer. */
export class HealthListeners {
  readonly #engine: Engine;
  readonly #read: () => Health;
  readonly #entries = new Set<Entry>();
  #patrol: Patrol | undefined;
  #isCheckDue = false;

  constructor(engine: Engine, read: () => Health) {
    this.#engine = engine;
    this.#read = read;
    engine.log.status.onChange = () => this.checkSoon();
  }

  add(listener: Entry['listener']): () => void {
    this.#engine.checkOpen();
    checkArgument('listener', listener, is.function);
    const entry = { listener, heard: summaryOf(this.#read()) };
    this.#entries.add(entry);
    this.#patrol ??= new Patrol(this.#engine.host, PACE, () => this.#check());
    return () => this.#remove(entry);
  }

  /** Trouble is reported in the middle of a write, where no listener may run. */
  checkSoon(): void {
    if (this.#isCheckDue || this.#entries.size === 0) return;
    this.#isCheckDue = true;
    this.#engine.host.soon(() => {
      this.#isCheckDue = false;
      this.#check();
    });
  }

  #check(): void {
    for (const entry of [...this.#entries]) {
      if (!this.#entries.has(entry)) continue;
      const health = this.#read();
      const summary = summaryOf(health);
      if (this.#engine.closed) this.#remove(entry);
      if (summary === entry.heard) continue;
      entry.heard = summary;
      this.#engine.logger.guard('A watchHealth listener failed.', () => entry.listener(health));
    }
  }

  #remove(entry: Entry): void {
    this.#entries.delete(entry);
    if (this.#entries.size > 0) return;
    this.#patrol?.stop();
    this.#patrol = undefined;
  }
}

function summaryOf({ status, problems }: Health): string {
  return [status, ...problems.map(({ code }) => code).sort()].join(' ');
}

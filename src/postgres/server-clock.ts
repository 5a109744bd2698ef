import type { Host } from '../storage/platform/platform';

/** The database server's time. By their own clocks, one machine that runs fast would delete everyone's expiring keys. */
export class ServerClock {
  readonly #host: Host;
  #offsetMs: number | undefined;

  constructor(host: Host) {
    this.#host = host;
  }

  nowMs(): number {
    return this.#offsetMs === undefined ? this.#host.nowMs() : Math.floor(this.#host.monotonicMs() + this.#offsetMs);
  }

  /** The server read `timeMs` at some moment since `askedMs`. The estimate moves only as far as that proves it wrong. */
  adjust(timeMs: number, askedMs: number): void {
    const [lowest, highest] = [timeMs - this.#host.monotonicMs(), timeMs - askedMs];
    this.#offsetMs = Math.min(Math.max(this.#offsetMs ?? lowest, lowest), highest);
  }
}

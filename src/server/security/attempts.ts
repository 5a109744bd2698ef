const MAX_FAILURES = 10;
const WINDOW_MS = 60_000;
const MAX_CLIENTS = 10_000;

/** Counts failed sign-ins by address. A success does not clear them: signing in to one account must not allow more guesses at another. */
export class Attempts {
  readonly #clients = new Map<string, { failures: number; until: number }>();

  /** How long the client has to wait before it may try again; 0 if it need not. */
  waitSeconds(address: string): number {
    const client = this.#clients.get(address);
    if (!client || client.failures < MAX_FAILURES) return 0;
    return Math.max(0, Math.ceil((client.until - performance.now()) / 1000));
  }

  fail(address: string): void {
    const now = performance.now();
    const client = this.#clients.get(address);
    if (client && client.until > now) {
      client.failures++;
      return;
    }
    this.#clients.delete(address);
    const [oldest] = this.#clients.keys();
    if (this.#clients.size >= MAX_CLIENTS) this.#clients.delete(oldest);
    this.#clients.set(address, { failures: 1, until: now + WINDOW_MS });
  }
}

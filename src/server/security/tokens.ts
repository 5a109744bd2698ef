import { createHash, randomBytes } from 'node:crypto';

const MAX_TOKENS = 10_000;

export interface Session {
  /** Called when the token is revoked or expires. */
  readonly onEnd: Set<() => void>;
}

/** The bearer tokens in force. They are looked up by hash, so that the time taken says nothing about any of them. */
export class Tokens {
  readonly #sessions = new Map<string, Session & { timer: NodeJS.Timeout }>();

  constructor(readonly ttlMs: number) {}

  /** When too many are in force, the oldest ends. */
  issue(): string {
    const [oldest] = this.#sessions.keys();
    if (this.#sessions.size >= MAX_TOKENS) this.#end(oldest);
    const token = randomBytes(32).toString('base64url');
    const key = keyOf(token);
    this.#sessions.set(key, { onEnd: new Set(), timer: setTimeout(() => this.#end(key), this.ttlMs).unref() });
    return token;
  }

  find(token: string): Session | undefined {
    return this.#sessions.get(keyOf(token));
  }

  revoke(token: string): void {
    this.#end(keyOf(token));
  }

  revokeAll(): void {
    for (const key of this.#sessions.keys()) this.#end(key);
  }

  #end(key: string): void {
    const session = this.#sessions.get(key);
    if (!session) return;
    this.#sessions.delete(key);
    clearTimeout(session.timer);
    for (const callback of session.onEnd) callback();
  }
}

function keyOf(token: string): string {
  return createHash('sha256').update(token).digest('base64');
}

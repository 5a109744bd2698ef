// Decides whether a credential is good, for HTTP and WebSocket alike.
import { createHash, timingSafeEqual } from 'node:crypto';
import type { AuthOptions } from '../types';
import { Attempts } from './attempts';
import type { Credential } from './credentials';
import { type Session, Tokens } from './tokens';

const DEFAULT_TOKEN_TTL_MS = 3_600_000;

export type Refusal = { ok: false; status: 401 | 429; error: string; headers: Record<string, string> };
export type AuthResult = { ok: true; session?: Session } | Refusal;

export class Authenticator {
  readonly tokens: Tokens;
  readonly #attempts = new Attempts();
  readonly #digests: Buffer[];

  constructor({ users = {}, clients = {}, basic, apiKeys = [], tokenTtlMs = DEFAULT_TOKEN_TTL_MS }: AuthOptions) {
    this.tokens = new Tokens(tokenTtlMs);
    const named = (kind: 'basic' | 'user' | 'client', secrets: Record<string, string>): Buffer[] =>
      Object.entries(secrets).map(([name, secret]) => digestOf({ kind, name, secret }));
    this.#digests = [
      ...named('user', users),
      ...named('basic', basic ? users : {}),
      ...named('client', clients),
      ...apiKeys.map((secret) => digestOf({ kind: 'key', secret })),
    ];
  }

  check(credential: Credential | undefined, address = ''): AuthResult {
    if (!credential) return unauthorised('This needs credentials.');
    // A token cannot be guessed, so it stays outside the limit: a page that retries a stale one locks nobody out.
    if (credential.kind === 'bearer') {
      const session = this.tokens.find(credential.secret);
      return session ? { ok: true, session } : unauthorised('The token is unknown, expired or revoked.');
    }
    const waitSeconds = this.#attempts.waitSeconds(address);
    if (waitSeconds > 0) {
      const error = `Too many failed attempts. Try again in ${waitSeconds} s.`;
      return { ok: false, status: 429, error, headers: { 'Retry-After': String(waitSeconds) } };
    }
    const digest = digestOf(credential);
    // Every one is compared, so that the time taken does not tell which names exist.
    if (this.#digests.filter((known) => timingSafeEqual(known, digest)).length > 0) return { ok: true };
    this.#attempts.fail(address);
    return unauthorised('The credentials are wrong.');
  }
}

function unauthorised(error: string): Refusal {
  return { ok: false, status: 401, error, headers: {} };
}

function digestOf(credential: Credential): Buffer {
  const parts = [credential.kind, 'name' in credential ? credential.name : '', credential.secret];
  return createHash('sha256').update(JSON.stringify(parts)).digest();
}

import type { SessionData, Store as SessionStore } from 'express-session';
import { loadPeers, type Peer } from '../addon/peer';
import { checkAddonOptions } from '../addon/options';
import { is } from '../document/arguments';
import type { Store } from '../index';
import { deadlineIn, openEntries, TTL } from './adapter-entry';

const DAY_MS = 86_400_000;
const EXPRESS_SESSION: Peer<SessionModule> = {
  name: 'express-session',
  major: 1,
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  load: () => require('express-session') as SessionModule,
};

type SessionModule = { Store: new () => SessionStore };
type OptionalCalls = Required<Pick<SessionStore, 'touch' | 'all' | 'length' | 'clear'>>;

export interface SessionStoreOptions {
  /** Where the sessions are kept. Default: `'express-sessions'`. */
  collection?: string;
  /** How long a session whose cookie has no expiry lasts after its last request. Default: one day. */
  ttlMs?: number;
}

/**
 * Returns the `store` for express-session. A session expires with its cookie.
 * Throws `MISSING_DEPENDENCY` without express-session, and `INVALID_ARGUMENT` for a bad option or a collection that
 * holds other documents.
 */
export function createSessionStore(db: Store, options: SessionStoreOptions = {}): SessionStore & OptionalCalls {
  checkAddonOptions('createSessionStore', options, { collection: is.text, ttlMs: TTL });
  const { collection = 'express-sessions', ttlMs = DAY_MS } = options;
  const [expressSession] = loadPeers('The session store', EXPRESS_SESSION);
  const entries = openEntries(db, collection);
  const read = (id: string): SessionData | undefined => entries.get(id)?.value as SessionData | undefined;
  const write = (id: string, session: SessionData): void => {
    const expires = session.cookie?.expires;
    // express-session detects changes by a session's JSON, and applications expect back what JSON keeps.
    const value: unknown = JSON.parse(JSON.stringify(session));
    entries.replace(id, { value, expiresAt: expires ? new Date(expires) : deadlineIn(ttlMs) }, { upsert: true });
  };
  const renew = (id: string, { cookie }: SessionData): void =>
    db.transaction(() => {
      // A slow request must neither undo what another saved meanwhile, nor bring back a session that has ended.
      const stored = read(id);
      if (stored) write(id, { ...stored, cookie });
    });
  const readAll = (): Record<string, SessionData> =>
    Object.fromEntries(entries.find().map(({ _id, value }) => [_id, value as SessionData]));

  const calls: Pick<SessionStore, 'get' | 'set' | 'destroy'> & OptionalCalls = {
    get: (id, done) => answer(done, () => read(id) ?? null),
    set: (id, session, done) => answer(done, () => write(id, session)),
    touch: (id, session, done) => answer(done, () => renew(id, session)),
    destroy: (id, done) => answer(done, () => void entries.remove(id)),
    all: (done) => answer(done, readAll),
    length: (done) => answer(done, () => entries.count()),
    clear: (done) => answer(done, () => void entries.clear()),
  };
  return Object.assign(new expressSession.Store(), calls);
}

/** Does the work now and calls back later. With no callback to take it, an error is thrown rather than lost. */
function answer<T>(done: ((error: unknown, result?: T) => void) | undefined, work: () => T): void {
  if (!done) return void work();
  try {
    process.nextTick(done, null, work());
  } catch (error) {
    process.nextTick(done, error);
  }
}

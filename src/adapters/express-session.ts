import { types } from 'node:util';
import type { SessionData, Store as SessionStore } from 'express-session';
import { loadPeers, rethrow, type Peer } from '../addon/peer';
import { checkAddonOptions } from '../addon/options';
import type { Eventually } from '../addon/store-access';
import { is } from '../arguments/checks';
import type { Store } from '../index';
import { deadlineIn, openEntries, TTL, type AdapterEntry } from './adapter-entry';
import { OrderedAccess } from './ordered-access';

const DAY_MS = 86_400_000;
const EXPRESS_SESSION: Peer<SessionModule> = {
  name: 'express-session',
  major: 1,
  load() {
    try {
      return require('express-session') as SessionModule;
    } catch (error) {
      return rethrow(error);
    }
  },
  fits: (session) => session.Store,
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
 *
 * @example
 * ```ts
 * import session from 'express-session';
 * import { createSessionStore } from 'daybookdb/express-session';
 *
 * const store = createSessionStore(db);
 * const middleware = session({ store, secret: 'a long random secret', resave: false, saveUninitialized: false });
 * ```
 */
export function createSessionStore(db: Store, options: SessionStoreOptions = {}): SessionStore & OptionalCalls {
  checkAddonOptions('createSessionStore', options, { collection: is.text, ttlMs: TTL });
  const { collection = 'express-sessions', ttlMs = DAY_MS } = options;
  const [expressSession] = loadPeers('The session store', EXPRESS_SESSION);
  const entries = openEntries(db, collection);
  const read = (id: string): SessionData | undefined => entries.get(id)?.value as SessionData | undefined;
  const access = new OrderedAccess(db);
  const entryOf = (session: SessionData): AdapterEntry & { value: SessionData } => {
    const expires = session.cookie?.expires;
    // express-session detects changes by a session's JSON, and applications expect back what JSON keeps.
    const value = JSON.parse(JSON.stringify(session)) as SessionData;
    return { value, expiresAt: expires ? new Date(expires) : deadlineIn(ttlMs) };
  };
  const write = (id: string, session: SessionData): Eventually<void> => {
    const entry = entryOf(session);
    return access.write(() => {
      entries.replace(id, entry, { upsert: true });
    });
  };
  const renew = (id: string, { cookie }: SessionData): Eventually<void> => {
    const { value, expiresAt } = entryOf({ cookie });
    return access.write(() => {
      // A slow request must neither undo what another saved meanwhile, nor bring back a session that has ended.
      const stored = read(id);
      if (stored) entries.replace(id, { value: { ...stored, cookie: value.cookie }, expiresAt });
    });
  };
  const readAll = (): Record<string, SessionData> =>
    Object.fromEntries(entries.find().map(({ _id, value }) => [_id, value as SessionData]));

  const calls: Pick<SessionStore, 'get' | 'set' | 'destroy'> & OptionalCalls = {
    get: (id, done) => answer(done, () => access.read(() => read(id) ?? null)),
    set: (id, session, done) => answer(done, () => write(id, session)),
    touch: (id, session, done) => answer(done, () => renew(id, session)),
    destroy: (id, done) =>
      answer(done, () =>
        access.write(() => {
          entries.remove(id);
        }),
      ),
    all: (done) => answer(done, () => access.read(readAll)),
    length: (done) => answer(done, () => access.read(() => entries.count())),
    clear: (done) =>
      answer(done, () =>
        access.write(() => {
          entries.clear();
        }),
      ),
  };
  return Object.assign(new expressSession.Store(), calls);
}

/**
 * Starts the work now and calls back later. With no callback to take it, an error is thrown rather than lost, or is a
 * warning of the process if it comes after the call has returned.
 */
function answer<T>(done: ((error: unknown, result?: T) => void) | undefined, work: () => Eventually<T>): void {
  let result: Eventually<T>;
  try {
    result = work();
  } catch (error) {
    if (!done) throw error;
    return process.nextTick(done, error);
  }
  // Called outside the promise, so that what the callback throws is an uncaught exception on every kind of store.
  const succeed = (value: unknown): void => done && process.nextTick(done, null, value);
  const fail = (error: Error): void => (done ? process.nextTick(done, error) : process.emitWarning(error));
  if (types.isPromise(result)) result.then(succeed, fail);
  else succeed(result);
}

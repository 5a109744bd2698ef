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
  const { collection, ttlMs = DAY_MS } = options;
  const [expressSession] = loadPeers('The session store', EXPRESS_SESSION);
  const entries = openEntries(db, 'express-sessions', collection);
  const read = (id: string): SessionData | undefined => entries.get(id)?.value as SessionData | undefined;
  const access = new OrderedAccess(db);
  /** The id under which each session object was loaded or saved. If that entry is gone, the session has ended. */
  const storedAs = new WeakMap<object, string>();
  const loaded = <T extends SessionData | null>(id: string, session: T): T => {
    if (session) storedAs.set(session, id);
    return session;
  };
  const entryOf = (session: SessionData): AdapterEntry & { value: SessionData } => {
    const expires = session.cookie?.expires;
    // express-session detects changes by a session's JSON, and applications expect back what JSON keeps.
    const value = JSON.parse(JSON.stringify(session)) as SessionData;
    // The cookie's expiry goes by this machine's clock, which may not be the store's.
    const spanMs = expires ? new Date(expires).getTime() - Date.now() : ttlMs;
    return { value, expiresAt: deadlineIn(db, spanMs) };
  };
  const write = (id: string, session: SessionData): Eventually<void> => {
    const entry = entryOf(session);
    const result = access.write(() => {
      // A slow request must not undo a logout.
      if (storedAs.get(session) === id && !entries.has(id)) return;
      entries.replace(id, entry, { upsert: true });
    });
    // A request may save its new session more than once. A plain object may be a template, for use again.
    const remember = (): void => {
      // Not `instanceof`, since the application may use another copy of express-session.
      if (typeof (session as { regenerate?: unknown }).regenerate === 'function') storedAs.set(session, id);
    };
    return types.isPromise(result) ? result.then(remember) : remember();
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
    Object.fromEntries(entries.find().map(({ _id, value }) => [_id, loaded(String(_id), value as SessionData)]));

  const store = new expressSession.Store();
  const createSession = store.createSession.bind(store);
  const calls: Pick<SessionStore, 'createSession' | 'get' | 'set' | 'destroy'> & OptionalCalls = {
    // express-session copies what `get` gave into the object that it later saves.
    createSession(request, data) {
      const session = createSession(request, data);
      const id = storedAs.get(data);
      if (id !== undefined) storedAs.set(session, id);
      return session;
    },
    get: (id, done) => answer(done, () => access.read(() => loaded(id, read(id) ?? null))),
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
  return Object.assign(store, calls);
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

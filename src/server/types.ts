import type { Settings } from './context';

/** Who may use the server. There is no default password. */
export interface AuthOptions {
  /** Passwords by name. A user gets a token from `POST /token`. */
  users?: Record<string, string>;
  /** Secrets by id, for `grant_type=client_credentials`. */
  clients?: Record<string, string>;
  /** Also accept the users by Basic authentication. */
  basic?: boolean;
  /** Accepted in `X-API-KEY`. */
  apiKeys?: string[];
  /** How long a token lasts. Default one hour. */
  tokenTtlMs?: number;
}

/** Makes the data routes slow or unreliable, to try a client against. */
export interface SimulateOptions {
  /** Default: every method but `OPTIONS`. */
  methods?: string[];
  delayMs?: [min: number, max: number];
  /** The share of requests, from 0 to 1, that get a 500 and change nothing. */
  errorRate?: number;
}

export interface ServerOptions extends Partial<Omit<Settings, 'authMethods'>> {
  auth?: AuthOptions;
  /** Names allowed in `Host` besides loopback, without a port. `*` allows any. */
  hosts?: string[];
  /** Other origins whose pages may call the server, such as `http://localhost:5173`. `*` allows any. */
  cors?: string[];
  /** A folder to serve at `/`. Its files need no credentials; names that start with a dot are not served. */
  static?: string;
  simulate?: SimulateOptions;
  /** Gets a line for each request, and for each failure of the server's own, which otherwise goes to `console.error`. */
  log?: (line: string) => void;
  /** Run by `POST /admin/reload`, which in read-only mode answers 403 instead. */
  reload?: () => Promise<void> | void;
  /**
   * Replace the global `Request` and `Response` with the lighter ones of `@hono/node-server`. That makes `listener`
   * faster, but holds for the whole process. Default false.
   */
  replaceGlobals?: boolean;
}

/** Node's objects are typed as `object`, so that these types need no others. */
export interface Handler {
  /** Answers a Fetch API request. Its callers count as one client when failed sign-ins are limited. */
  fetch(this: void, request: Request): Promise<Response>;
  /** For `http.createServer`, or Express's `app.use` ahead of any body parser. It answers every request. */
  listener(this: void, request: object, response: object): void;
  /**
   * For the server's `upgrade` event. Serves `/ws`. Anything else is left to the server's other `upgrade` listeners,
   * or if there are none, goes to its `request` listeners.
   */
  upgrade(this: void, request: object, socket: object, head: Uint8Array): void;
  /** Ends WebSockets and starts the delayed requests; later requests get 503. The store stays open. */
  close(this: void): void;
}

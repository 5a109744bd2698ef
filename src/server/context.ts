// What every group of routes is given.
import type { Eventually } from '../addon/store-access';
import type { Health, Id, Store } from '../index';
import type { OwnIds } from './own-ids';

/** What the routes need of the options, with the defaults filled in. */
export interface Settings {
  /** Whose REST API to speak. Default `fake-json-server`; `json-server` is that of its release 0.17. */
  dialect: 'fake-json-server' | 'json-server';
  /** The name under which `_id` appears. Default `id`. */
  idField: string;
  /** Default `/api` and `/async`. In the `json-server` dialect the API is at the root. */
  apiPrefix: string;
  asyncPrefix: string;
  /** How long a delayed request waits before it runs. Default 2000. */
  asyncDelayMs: number;
  upsertOnPut: boolean;
  /** Wrap a list in an object with its links and counts. */
  resultObject: boolean;
  readOnly: boolean;
  /** Maps the body of each successful `GET` under `apiPrefix`. */
  transform:
    ((body: unknown, request: { method: string; path: string; collection: string | undefined }) => unknown) | undefined;
  /** Worked out from `auth`. Empty when there is no authentication. */
  authMethods: ('token' | 'basic' | 'apiKey')[];
}

/** What a request replaces or patches: a document, or with no collection a key. */
export interface EditTarget {
  method: string;
  collection: string | null;
  id: Id;
}

export interface ServerContext {
  readonly db: Store;
  readonly settings: Settings;
  readonly ownIds: OwnIds;
  /** Runs `action` on every write that has returned anywhere, or on what is in memory if the database is out of reach. */
  read<T>(action: () => Eventually<T>): Eventually<T>;
  /** Runs a transaction on behalf of a request. Throws a 403 in read-only mode. */
  write<T>(action: () => T): Eventually<T>;
  /** Inside `write`, runs a `PUT` or `PATCH` so that the WebSocket can name its method. */
  edit(target: EditTarget, action: () => unknown): void;
  /** Whether the data browser may write. Beside an owner it may, although `write` is refused. */
  readonly takesCommands: boolean;
  /** Runs a command on this handle, or has the owner run it. Check `takesCommands` first. */
  readonly execute: Store['core']['execute'];
  /** The health of the handle that writes. It never fails. */
  health(): Eventually<Health>;
  /** Whether a request has valid credentials, or needs none. */
  isAuthorised(request: Request): boolean;
  /** Has the handler's `close` run this. */
  onClose(callback: () => void): void;
}

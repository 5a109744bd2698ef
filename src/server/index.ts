// The `daybookdb/server` entry point: a store over HTTP.
import type { Store } from '../index';
import { makeHandler } from './create';
import type { Handler, ServerOptions } from './types';

export type { AuthOptions, Handler, ServerOptions, SimulateOptions } from './types';

/**
 * Returns the store's HTTP interface, to mount in a server of your own. Hooks and schemas apply to its writes.
 * Throws `INVALID_ARGUMENT` for a bad option, and `MISSING_DEPENDENCY` with one command that installs what is absent.
 *
 * @example
 * ```ts
 * import { createServer } from 'node:http';
 * import { createHandler } from 'daybookdb/server';
 *
 * const { listener, upgrade } = createHandler(db);
 * const server = createServer(listener).on('upgrade', upgrade); // Start it with server.listen(3000, '127.0.0.1').
 * ```
 */
export function createHandler(db: Store, options: ServerOptions = {}): Handler {
  return makeHandler(db, options);
}

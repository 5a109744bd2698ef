// The `daybookdb/server` entry point: a store over HTTP.
/* eslint-disable @typescript-eslint/no-require-imports -- the optional peers, and what needs them, load only when used */
import { loadPeers } from '../addon/peer';
import type { Store } from '../index';
import { checkServerOptions } from './options';
import type { Handler, ServerOptions } from './types';

export type { AuthOptions, Handler, ServerOptions, SimulateOptions } from './types';

/**
 * Returns the store's HTTP interface, to mount in a server of your own. Hooks and schemas apply to its writes.
 * Throws `INVALID_ARGUMENT` for a bad option, and `MISSING_DEPENDENCY` with one command that installs what is absent.
 */
export function createHandler(db: Store, options: ServerOptions = {}): Handler {
  checkServerOptions(db, options);
  loadPeers<unknown[]>(
    'The server',
    { name: 'hono', major: 4, load: (): unknown => require('hono') },
    { name: '@hono/node-server', major: 1, load: (): unknown => require('@hono/node-server') },
    { name: 'ws', major: 8, load: (): unknown => require('ws') },
    { name: 'graphql', major: 16, load: (): unknown => require('graphql') },
    { name: 'swagger-ui-dist', major: 5, load: (): unknown => require('swagger-ui-dist/package.json') },
  );
  const { buildHandler } = require('./handler') as typeof import('./handler');
  return buildHandler(db, options);
}

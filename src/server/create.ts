import type { Store } from '../index';
import { loadServerPeers } from './load-peers';
import { checkServerOptions } from './options';
import type { AskOwner } from './owner';
import type { Handler, ServerOptions } from './types';

/** `createHandler`, with what only `serve --write` has: an owner to whom the data browser's writes go. */
export function makeHandler(db: Store, options: ServerOptions, askOwner?: AskOwner): Handler {
  checkServerOptions(db, options);
  loadServerPeers();
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- what needs the peers loads only when it is used
  const { buildHandler } = require('./handler') as typeof import('./handler');
  return buildHandler(db, options, askOwner);
}

import type { IncomingMessage } from 'node:http';
import type { Context } from 'hono';

/** Node's own request, unless this one came through `fetch`. */
export function incomingOf(c: Context): IncomingMessage | undefined {
  return (c.env as { incoming?: IncomingMessage } | undefined)?.incoming;
}

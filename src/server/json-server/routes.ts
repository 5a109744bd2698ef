// The routes of json-server 0.17, which take the place of the REST routes in that dialect.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Context } from 'hono';
import type { ServerContext } from '../context';
import { Hono } from '../peers';
import { notFound } from './answers';
import { JsonServerReads } from './reads';
import { JsonServerWrites } from './writes';

const NAME = ['/:name', '/:name/'];
const DOCUMENT = ['/:name/:id', '/:name/:id/'];
const NESTED = ['/:parent/:parentId/:name', '/:parent/:parentId/:name/'];
const MAX_DELAY_MS = 60_000;

/** Returns the routes. At the root they match any path, so they must come after all others. */
export function jsonServerRoutes(context: ServerContext): Hono {
  const reads = new JsonServerReads(context);
  const writes = new JsonServerWrites(context);
  const app = new Hono();
  const route = (methods: string[], paths: string[], answer: (c: Context) => Response | Promise<Response>): void => {
    app.on(methods, paths, async (c) => {
      const delayMs = Number.parseFloat(c.req.query('_delay') ?? '');
      if (delayMs > 0) await sleep(Math.min(delayMs, MAX_DELAY_MS), undefined, { ref: false });
      return answer(c);
    });
  };
  // Paths such as /swagger/x are let through without credentials, and would be read here as a collection and an id.
  const read = (paths: string[], answer: (c: Context) => Response): void =>
    route(['GET'], paths, (c) => (context.isAuthorised(c.req.raw) ? context.read(() => answer(c)) : notFound(c)));

  read(['/db'], (c) => reads.everything(c));
  read([...NAME, ...NESTED], (c) => reads.named(c));
  read(DOCUMENT, (c) => reads.document(c));
  route(['POST'], [...NAME, ...NESTED], (c) => writes.create(c));
  route(['PUT', 'PATCH'], NAME, (c) => writes.single(c));
  route(['PUT', 'PATCH', 'DELETE'], DOCUMENT, (c) => writes.document(c));
  app.on('OPTIONS', [...NAME, ...DOCUMENT, ...NESTED], (c) => c.body(null, 204));
  app.on(['GET', 'POST', 'PUT', 'PATCH', 'DELETE'], '/:name/*', notFound);
  return app;
}

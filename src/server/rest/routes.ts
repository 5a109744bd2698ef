import type { ServerContext } from '../context';
import { Hono } from '../peers';
import { Reads } from './reads';
import { Writes } from './writes';

const ROOT = ['/'];
const NAME = ['/:name', '/:name/'];
const DOCUMENT = ['/:name/:id', '/:name/:id/'];
const INSIDE = ['/:name/:id/:path{.+}'];

/** The routes under `settings.apiPrefix`. Hono answers `HEAD` from the `GET` routes. */
export function restRoutes(context: ServerContext): Hono {
  const reads = new Reads(context);
  const writes = new Writes(context);
  const app = new Hono();

  app.on('GET', ROOT, (c) => context.read(() => reads.names(c)));
  app.on('GET', NAME, (c) => context.read(() => reads.named(c)));
  app.on('GET', DOCUMENT, (c) => context.read(() => reads.document(c)));
  app.on('GET', INSIDE, (c) => context.read(() => reads.inside(c)));
  app.on('POST', NAME, (c) => writes.create(c));
  app.on(['PUT', 'PATCH', 'DELETE'], NAME, (c) => writes.single(c));
  app.on(['PUT', 'PATCH', 'DELETE'], DOCUMENT, (c) => writes.document(c));

  const allow = (paths: string[], changes: string[]): void => {
    const headers = { Allow: ['GET', 'HEAD', ...(context.settings.readOnly ? [] : changes), 'OPTIONS'].join(', ') };
    const others = ['POST', 'PUT', 'PATCH', 'DELETE'].filter((method) => !changes.includes(method));
    app.on('OPTIONS', paths, (c) => c.body(null, 204, headers));
    app.on(others, paths, (c) => c.json({ error: `This address takes ${headers.Allow}.` }, 405, headers));
  };
  allow(ROOT, []);
  allow(NAME, ['POST', 'PUT', 'PATCH', 'DELETE']);
  allow(DOCUMENT, ['PUT', 'PATCH', 'DELETE']);
  allow(INSIDE, []);
  return app;
}

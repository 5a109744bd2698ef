import { realpathSync } from 'node:fs';
import { serveStatic } from '@hono/node-server/serve-static';
import type { MiddlewareHandler } from 'hono';
import type { Settings } from './context';
import { FIXED_ROUTES, isUnder } from './paths';

/** Serves a folder's files, except hidden ones and those that would stand in for a route with a prefix. */
export function staticFiles(folder: string, settings: Settings): MiddlewareHandler {
  const serve = serveStatic({ root: realpathSync(folder) });
  const routes = [...FIXED_ROUTES, settings.apiPrefix, settings.asyncPrefix].filter((route) => route !== '');
  return (c, next) => {
    const { path } = c.req;
    return path.includes('/.') || routes.some((route) => isUnder(path, route)) ? next() : serve(c, next);
  };
}

import { realpathSync } from 'node:fs';
import type { MiddlewareHandler } from 'hono';
import type { Settings } from './context';
import { FIXED_ROUTES, isUnder } from './paths';
import { serveStatic } from './peers';

/** Serves a folder's files, except hidden ones and those that would stand in for a route with a prefix. */
export function staticFiles(folder: string, settings: Settings): MiddlewareHandler {
  const serve = serveStatic({ root: realpathSync(folder) });
  const routes = [...FIXED_ROUTES, settings.apiPrefix, settings.asyncPrefix].filter((route) => route !== '');
  return (c, next) => {
    const { path } = c.req;
    // Some versions of Hono leave the path encoded.
    return /\/(\.|%2e)/i.test(path) || routes.some((route) => isUnder(path, route)) ? next() : serve(c, next);
  };
}

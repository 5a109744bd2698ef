import { extname } from 'node:path';
import type { Context } from 'hono';
import type { ServerContext } from '../context';
import { Hono, secureHeaders } from '../peers';
import { apiRoutes } from './api';

/** The build gathers the files of `assets/` in one that a bundler follows. */
// eslint-disable-next-line @typescript-eslint/no-require-imports
const ASSETS = new Map(require('./assets.json') as [name: string, text: string][]);
const TYPES: Record<string, string> = {
  '.html': 'text/html',
  '.css': 'text/css',
  '.js': 'text/javascript',
  '.svg': 'image/svg+xml',
};
const SELF = ["'self'"];
const NONE = ["'none'"];
const POLICY = {
  defaultSrc: NONE,
  scriptSrc: SELF,
  styleSrc: SELF,
  imgSrc: SELF,
  connectSrc: SELF,
  baseUri: NONE,
  formAction: NONE,
  frameAncestors: NONE,
  // With no policy allowed, the browser itself refuses to turn a string into markup.
  requireTrustedTypesFor: ["'script'"],
  trustedTypes: NONE,
};

/** The data browser: its page, its files and the endpoints behind it. */
export function browserRoutes(context: ServerContext): Hono {
  const app = new Hono();
  app.use(secureHeaders({ contentSecurityPolicy: POLICY, strictTransportSecurity: false, xFrameOptions: 'DENY' }));
  app.use(async (c, next) => {
    c.header('Cache-Control', 'no-store');
    await next();
  });
  app.get('/', (c) => sendAsset(c, 'index.html', context.isAuthorised(c.req.raw) ? 200 : 401));
  app.get('/methods', (c) => c.json(context.settings.authMethods));
  app.get('/assets/:name', (c) => {
    const name = c.req.param('name');
    return ASSETS.has(name) ? sendAsset(c, name, 200) : c.notFound();
  });
  return app.route('/api', apiRoutes(context));
}

function sendAsset(c: Context, name: string, status: 200 | 401): Response {
  const headers = { 'Content-Type': `${TYPES[extname(name)] ?? 'text/plain'}; charset=utf-8` };
  return c.body(ASSETS.get(name) ?? '', status, headers);
}

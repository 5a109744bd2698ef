import type { ErrorHandler } from 'hono';
import { readFresh } from '../addon/store-access';
import { browserRoutes } from './browser/routes';
import type { ServerContext, Settings } from './context';
import { checkWritable, failureOf } from './failures';
import { graphqlRoutes } from './graphql/routes';
import { delayedRoutes } from './delayed/routes';
import { healthRoutes } from './health/routes';
import { jsonServerRoutes } from './json-server/routes';
import { openApiRoutes } from './openapi/routes';
import { cors, Hono } from './peers';
import { restRoutes } from './rest/routes';
import type { Authenticator } from './security/authenticator';
import { limitBody } from './security/body-limit';
import { requireCredentials, tokenRoutes } from './security/sign-in';
import { simulate } from './simulate';
import { staticFiles } from './static-files';
import type { ServerOptions } from './types';

const MAX_BODY_BYTES = 16 * 1024 * 1024;
const EXPOSED_HEADERS = ['Allow', 'ETag', 'Link', 'Location', 'Retry-After', 'X-Total-Count'];

interface AppParts {
  auth: Authenticator | undefined;
  authorised: WeakSet<Request>;
  onError: ErrorHandler;
}

/** The routes, in the order in which a request meets them. What is not configured is not there, and costs nothing. */
export function createApp(
  context: ServerContext,
  options: ServerOptions,
  { auth, authorised, onError }: AppParts,
): Hono {
  const { db, settings } = context;
  const app = new Hono().onError(onError).notFound((c) => c.json({ error: 'There is nothing at this path.' }, 404));

  if (options.cors?.length) app.use(allowOrigins(options.cors));
  if (options.static) app.get('*', staticFiles(options.static, settings));
  if (auth) {
    if (settings.authMethods.includes('token')) app.route('/', tokenRoutes(auth));
    app.use(requireCredentials(auth, settings, authorised));
  }
  app.on(['POST', 'PUT', 'PATCH', 'DELETE'], '*', limitBody(MAX_BODY_BYTES));
  const simulateUnder = (prefix: string): void => {
    if (options.simulate) app.use(`${prefix}/*`, simulate(options.simulate));
  };
  const dataRoutes = settings.dialect === 'json-server' ? jsonServerRoutes : restRoutes;

  simulateUnder(settings.asyncPrefix);
  // Delayed requests call their copy of the routes directly, so it needs the error handler.
  app.route(settings.asyncPrefix, delayedRoutes(context, dataRoutes(context).onError(onError)));
  simulateUnder('/graphql');
  app.route('/graphql', graphqlRoutes(context));
  app.route('/', healthRoutes(context));
  app.route('/_browse', browserRoutes(context));
  app.route('/', openApiRoutes(context));
  app.post('/admin/reload', async (c) => {
    // Any read catches up with a folder's journal. Catching up is the point here, so a failure to is not passed over.
    await readFresh(db, () => db.collections());
    if (options.reload) await runReload(options.reload, settings);
    return c.body(null, 204);
  });
  for (const path of [settings.apiPrefix, '/graphql', '/_browse'].filter(Boolean))
    app.all(`${path}/`, (c) => c.redirect(path + new URL(c.req.url).search, 308));
  app.get('/ws', (c) => c.json({ error: 'This is a WebSocket.' }, 426, { Upgrade: 'websocket' }));
  if (!options.static) app.get('/', (c) => c.redirect('/_browse'));
  // Last, since at the root they would match the paths above.
  simulateUnder(settings.apiPrefix);
  return app.route(settings.apiPrefix || '/', dataRoutes(context));
}

async function runReload(reload: () => Promise<void> | void, settings: Settings): Promise<void> {
  checkWritable(settings);
  try {
    await reload();
  } catch (error) {
    // A missing or bad file is no fault of the request, and its name is not the client's business.
    throw failureOf(error).status < 500 ? new Error(String(error), { cause: error }) : error;
  }
}

function allowOrigins(origins: string[]): ReturnType<typeof cors> {
  const allow = cors({ origin: origins.includes('*') ? '*' : origins, exposeHeaders: EXPOSED_HEADERS });
  // Hono takes every OPTIONS for a preflight, but a plain one asks the route for its `Allow`.
  return (c, next) =>
    c.req.method === 'OPTIONS' && !c.req.header('access-control-request-method') ? next() : allow(c, next);
}

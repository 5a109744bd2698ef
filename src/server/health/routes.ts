import { bestEffort } from '../../errors';
import type { Health } from '../../index';
import type { ServerContext } from '../context';
import { HEALTH_PATH, METRICS_PATH } from '../paths';
import { Hono } from '../peers';
import { METRICS_TYPE, metricsText } from './metrics';

const NO_STORE = { 'Cache-Control': 'no-store' };

/** The routes for probes and for Prometheus. They wait for no database, and answer also when no read would. */
export function healthRoutes(context: ServerContext): Hono {
  return new Hono()
    .get(HEALTH_PATH, async (c) => {
      const health = await context.health();
      return c.json(shownPart(context, c.req.raw, health), health.status === 'failing' ? 503 : 200, NO_STORE);
    })
    .get(METRICS_PATH, async (c) => {
      // First, so that the health tells of a failure that this read meets.
      const stats = bestEffort(() => context.db.stats());
      return c.body(metricsText(await context.health(), stats), 200, { ...NO_STORE, 'Content-Type': METRICS_TYPE });
    });
}

function shownPart(context: ServerContext, request: Request, health: Health): object {
  if (!context.isAuthorised(request)) return { status: health.status };
  if (context.settings.authMethods.length > 0) return health;
  // Anybody may be asking, and a message may name a file or a host.
  return { ...health, problems: health.problems.map(({ code, since }) => ({ code, since })) };
}

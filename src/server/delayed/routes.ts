import type { ContentfulStatusCode } from 'hono/utils/http-status';
import type { ServerContext } from '../context';
import { checkWritable, failureOf } from '../failures';
import { Hono, HTTPException } from '../peers';
import { DelayedRequests, type RequestOutcome } from './delayed-requests';
import { emitWarning } from '../../warnings';

/** Credentials have been checked by now, and are not kept. */
const REPLAYED_HEADERS = ['content-type', 'if-match', 'if-none-match'];
const MAX_ERROR_CHARS = 2000;

/** Returns the routes that accept a write now and replay it against `rest` after the delay. */
export function delayedRoutes(context: ServerContext, rest: Hono): Hono {
  const { db, settings } = context;
  const queue = new DelayedRequests(settings.asyncDelayMs);
  const api = new Hono().route(settings.apiPrefix || '/', rest);
  // The handler's `close` cannot wait for the delayed requests, but the store's can, and is still writable then.
  const release = db.onClose(() => queue.close());
  context.onClose(() => {
    void queue.close().then(release);
  });

  const app = new Hono();
  app.get('/queue/:id', (c) => {
    const progress = queue.get(c.req.param('id'));
    if (!progress) throw unknownRequest();
    c.header('Cache-Control', 'no-store');
    if (progress.state === 'running') return c.json(progress);
    if (progress.state === 'done') return c.redirect(progress.location, 303);
    const { status, ...failure } = progress;
    return c.json(failure, status as ContentfulStatusCode);
  });
  app.delete('/queue/:id', (c) => {
    if (!queue.forget(c.req.param('id'))) throw unknownRequest();
    return c.body(null, 204);
  });
  app.on(['POST', 'PUT', 'PATCH', 'DELETE'], ['/:name', '/:name/', '/:name/:id', '/:name/:id/'], async (c) => {
    checkWritable(settings);
    const url = new URL(c.req.url);
    const segments = url.pathname.split('/').slice(settings.asyncPrefix.split('/').length);
    const target = `${url.origin}${settings.apiPrefix}/${segments.join('/')}`;
    const { method } = c.req;
    const headers = Object.entries(c.req.header()).filter(([name]) => REPLAYED_HEADERS.includes(name));
    const body = await c.req.arrayBuffer();
    const sizeBytes = body.byteLength + target.length + JSON.stringify(headers).length;
    const id = queue.add(sizeBytes, async () => {
      const outcome = await replay(api, target, { method, headers, body });
      if (outcome.state === 'failed' && queue.isClosed) {
        // Nobody can ask for the outcome any more.
        emitWarning('REQUEST_FAILED', `The job ${method} ${url.pathname} failed with ${outcome.status} at shutdown.`);
      }
      return outcome;
    });
    return c.body(null, 202, { Location: `${url.origin}${settings.asyncPrefix}/queue/${id}` });
  });
  return app;
}

async function replay(api: Hono, target: string, init: RequestInit): Promise<RequestOutcome> {
  try {
    const response = await api.fetch(new Request(target, init));
    if (response.ok) return { state: 'done', location: response.headers.get('location') ?? target };
    // json-server's 404 has no message.
    const { error = 'Not found.', code } = (await response.json()) as { error?: string; code?: string };
    return failed(response.status, error, code);
  } catch (thrown) {
    const { status, body } = failureOf(thrown);
    return failed(status, body.error, body.code);
  }
}

function failed(status: number, message: string, code: string | undefined): RequestOutcome {
  // Copied, because a slice would keep the whole message alive.
  const error = Buffer.from(message.slice(0, MAX_ERROR_CHARS)).toString();
  return { state: 'failed', status, error, code };
}

function unknownRequest(): HTTPException {
  return new HTTPException(404, { message: 'There is no such job.' });
}

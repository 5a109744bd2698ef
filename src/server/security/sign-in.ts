import type { Context, MiddlewareHandler } from 'hono';
import { isRecord } from '../../document/value';
import type { Settings } from '../context';
import { HEALTH_PATH, isUnder, METRICS_PATH } from '../paths';
import { Hono, HTTPException } from '../peers';
import type { Authenticator } from './authenticator';
import { limitBody } from './body-limit';
import { type Credential, fromHeaders } from './credentials';
import { incomingOf } from './incoming';

/** Anybody may post to `/token`, so it takes little. */
const MAX_FORM_BYTES = 64 * 1024;

/** The sign-in form and the API docs, which a web browser must load before it can send credentials. They hold no data. */
const OPEN_PAGES = /^\/(_browse(\/|\/methods|\/assets\/[\w-][\w.-]*)?|swagger(\/[\w.-]*)?|openapi\.json)?$/;

/** Refuses every request without credentials, whatever its path, except for those pages and the probe. Notes those that pass. */
export function requireCredentials(
  auth: Authenticator,
  settings: Settings,
  passed: WeakSet<Request>,
): MiddlewareHandler {
  return async (c, next) => {
    const verdict = auth.check(credentialOf(c), addressOf(c));
    const { method, path } = c.req;
    if (verdict.ok) passed.add(c.req.raw);
    const isOpen = (method === 'GET' || method === 'HEAD') && (OPEN_PAGES.test(path) || path === HEALTH_PATH);
    if (verdict.ok || isOpen) return next();
    // A Basic challenge would open the web browser's own dialog over the data browser's form.
    const basic = settings.authMethods.includes('basic') && (!isUnder(path, '/_browse') || path === METRICS_PATH);
    if (verdict.status === 401) c.header('WWW-Authenticate', `${basic ? 'Basic' : 'Bearer'} realm="daybookdb"`);
    return c.json({ error: verdict.error }, verdict.status, verdict.headers);
  };
}

/** `POST /token` and `POST /logout`, which check credentials themselves. */
export function tokenRoutes(auth: Authenticator): Hono {
  return new Hono()
    .post('/token', limitBody(MAX_FORM_BYTES), async (c) => {
      const verdict = auth.check(await postedCredential(c), addressOf(c));
      if (!verdict.ok) return c.json({ error: verdict.error }, verdict.status, verdict.headers);
      const { tokens } = auth;
      const body = { access_token: tokens.issue(), token_type: 'Bearer', expires_in: Math.floor(tokens.ttlMs / 1000) };
      return c.json(body, 200, { 'Cache-Control': 'no-store' });
    })
    .post('/logout', (c) => {
      const credential = credentialOf(c);
      if (credential?.kind !== 'bearer' || !auth.tokens.find(credential.secret)) {
        throw new HTTPException(401, { message: 'This needs the token that is to be revoked.' });
      }
      auth.tokens.revoke(credential.secret);
      return c.body(null, 204);
    });
}

async function postedCredential(c: Context): Promise<Credential> {
  const isJson = /^application\/json\b/i.test(c.req.header('content-type') ?? '');
  const form: unknown = await (isJson ? c.req.json() : c.req.parseBody()).catch(() => undefined);
  if (isRecord(form)) {
    const isClient = form.grant_type === 'client_credentials';
    const [name, secret] = isClient ? [form.client_id, form.client_secret] : [form.username, form.password];
    if (typeof name === 'string' && typeof secret === 'string')
      return { kind: isClient ? 'client' : 'user', name, secret };
  }
  const message =
    'Send username and password, or grant_type=client_credentials with client_id and client_secret, as a form or JSON.';
  throw new HTTPException(400, { message });
}

function credentialOf(c: Context): Credential | undefined {
  return fromHeaders(c.req.header('authorization'), c.req.header('x-api-key'));
}

function addressOf(c: Context): string | undefined {
  return incomingOf(c)?.socket.remoteAddress;
}

import type { Context } from 'hono';
import type { Id } from '../../index';
import { resourcePath } from '../paths';
import { HTTPException } from '../peers';

/** The name and id in a request's path. One that the route lacks is empty. */
export function addressOf(c: Context): { name: string; id: string } {
  return { name: c.req.param('name') ?? '', id: c.req.param('id') ?? '' };
}

/** The segments after the id. They are split before they are decoded, as a key may hold a slash. */
export function innerPath(c: Context, apiPrefix: string): string[] {
  const segments = (path: string): string[] => path.split('/').filter(Boolean);
  const inner = segments(new URL(c.req.url).pathname).slice(segments(apiPrefix).length + 2);
  try {
    return inner.map(decodeURIComponent);
  } catch {
    throw new HTTPException(400, { message: 'The path has a malformed percent escape.' });
  }
}

export function documentUrl(c: Context, apiPrefix: string, name: string, id: Id): string {
  return new URL(c.req.url).origin + resourcePath(apiPrefix, [name, id]);
}

export function noDocument(name: string, id: string, status: 400 | 404 = 404): HTTPException {
  return new HTTPException(status, { message: `${JSON.stringify(name)} has no document ${JSON.stringify(id)}.` });
}

import { createHash } from 'node:crypto';
import type { Context } from 'hono';
import { HTTPException } from '../peers';

/**
 * `state` is the data as JSON, and `body` what is sent for it. Where a format or `transform` makes them differ, the tag
 * has a part for each, so that any representation's tag serves in `If-Match`.
 */
export function etagOf(state: string, body: string): string {
  return state === body ? `"${hash(state)}"` : `"${hash(state)}.${hash(body)}"`;
}

export function isCached(c: Context, etag: string): boolean {
  return tagsIn(c, 'If-None-Match')?.some((tag) => tag === '*' || tag === etag || tag === `W/${etag}`) ?? false;
}

/** Throws a 412 unless the request's conditions hold for `read()`, which is `undefined` when nothing is there. */
export function checkConditions(c: Context, read: () => unknown): void {
  const [wanted, unwanted] = [tagsIn(c, 'If-Match'), tagsIn(c, 'If-None-Match')];
  if (!wanted && !unwanted) return;
  const current = read();
  const start = current === undefined ? undefined : `"${hash(JSON.stringify(current))}`;
  const matches = (tag: string): boolean => start !== undefined && (tag === '*' || tag.startsWith(start));
  if (wanted && !wanted.some(matches)) {
    throw new HTTPException(412, { message: 'It has changed since the ETag in If-Match. Read it again.' });
  }
  if (unwanted?.some((tag) => matches(tag.replace(/^W\//, '')))) {
    throw new HTTPException(412, { message: 'It exists, and matches If-None-Match.' });
  }
}

function tagsIn(c: Context, header: string): string[] | undefined {
  return c.req
    .header(header)
    ?.split(',')
    .map((tag) => tag.trim());
}

function hash(text: string): string {
  return createHash('sha256').update(text).digest('base64url').slice(0, 22);
}

import { types } from 'node:util';
import type { Context } from 'hono';
import type { Settings } from '../context';
import { etagOf, isCached } from './etags';

interface ReadAnswer {
  /** What a write's `If-Match` is checked against. */
  state: unknown;
  body: unknown;
  /** The media type, and the text in it for a body's JSON. */
  type: string;
  render(json: string): string;
  headers: Record<string, string>;
}

/** Answers a read, after `transform` and with an `ETag`, or with 304 if the client has it. */
export function answerRead(c: Context, { transform }: Settings, answer: ReadAnswer): Response {
  const { state, body, type } = answer;
  const stateJson = JSON.stringify(state);
  // HEAD has to give the headers of GET, so `transform` is not told them apart.
  const shown = transform
    ? transform(body, { method: 'GET', path: c.req.path, collection: c.req.param('name') })
    : body;
  if (types.isPromise(shown)) {
    shown.catch(() => undefined);
    throw new Error('"transform" returned a promise. It must return the body itself.');
  }
  const text = answer.render(!transform && body === state ? stateJson : JSON.stringify(shown ?? null));
  const headers = { ETag: etagOf(stateJson, text), ...answer.headers };
  if (isCached(c, headers.ETag)) return c.body(null, 304, headers);
  const length = String(Buffer.byteLength(text));
  return c.body(text, 200, { ...headers, 'Content-Type': `${type}; charset=utf-8`, 'Content-Length': length });
}

// Responses as json-server writes them: indented JSON that is never cached unchecked, and `{}` for what is not there.
import type { Context } from 'hono';
import { markInexact } from '../../notation/large-integers';
import { toTagged } from '../../notation/tagged-json';
import type { Settings } from '../context';
import { answerRead } from '../rest/answer';

const TYPE = 'application/json';
const HEADERS = { 'Cache-Control': 'no-cache', Pragma: 'no-cache', Expires: '-1', 'X-Content-Type-Options': 'nosniff' };

/** Answers a read with a value in the store's types. */
export function found(c: Context, settings: Settings, value: unknown, headers?: Record<string, string>): Response {
  const body = toTagged(value);
  const render = (json: string): string => indented(JSON.parse(json));
  return answerRead(c, settings, { state: body, body, type: TYPE, render, headers: { ...HEADERS, ...headers } });
}

/** Answers a write with a value in the store's types. `location` is the URL of what it made. */
export function written(c: Context, value: unknown, location?: string): Response {
  return location === undefined ? send(c, 200, value) : send(c, 201, value, { Location: location });
}

export function notFound(c: Context): Response {
  return send(c, 404, {});
}

function send(c: Context, status: 200 | 201 | 404, value: unknown, headers?: Record<string, string>): Response {
  return c.body(indented(toTagged(value)), status, {
    ...HEADERS,
    ...headers,
    'Content-Type': `${TYPE}; charset=utf-8`,
  });
}

function indented(json: unknown): string {
  return markInexact(JSON.stringify(json, null, 2));
}

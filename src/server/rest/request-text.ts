import { finished } from 'node:stream';
import { HTTPException } from 'hono/http-exception';
import type { Context } from 'hono';
import { incomingOf } from '../security/incoming';

const decoder = new TextDecoder();

/** The request's body as text. Going through a `Request` and its web stream would cost more than the write itself. */
export function readText(c: Context): Promise<string> {
  const incoming = incomingOf(c);
  // A body of undeclared length has been read already, to count it.
  if (!incoming || incoming.readableDidRead || c.req.header('content-length') === undefined) return c.req.text();
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    incoming.on('data', (chunk: Buffer) => chunks.push(chunk));
    finished(incoming, (error) => {
      if (error) reject(new HTTPException(400, { message: 'The body was cut short.' }));
      else resolve(decoder.decode(Buffer.concat(chunks)));
    });
  });
}

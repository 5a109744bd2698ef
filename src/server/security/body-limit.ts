import type { MiddlewareHandler } from 'hono';
import { HTTPException } from '../peers';
import { incomingOf } from './incoming';

/**
 * Refuses a larger body with 413. Hono's own limit builds a full `Request` for every write, and can copy a chunked one
 * only where the global `Request` has been replaced.
 */
export function limitBody(maxBytes: number): MiddlewareHandler {
  const check = (sizeBytes: number): void => {
    if (sizeBytes > maxBytes) throw new HTTPException(413, { message: `The body is over ${maxBytes} bytes.` });
  };
  return async (c, next) => {
    const declared = c.req.header('content-length');
    check(Number(declared));
    // Node's parser holds a client to the length that it declared. Any other body has to be counted.
    const body: ReadableStream<Uint8Array> | null = declared !== undefined && incomingOf(c) ? null : c.req.raw.body;
    if (body) {
      const chunks: Uint8Array[] = [];
      let sizeBytes = 0;
      for await (const chunk of body.values({ preventCancel: true })) {
        sizeBytes += chunk.length;
        if (sizeBytes > maxBytes) break;
        chunks.push(chunk);
      }
      // Left unread, the rest would block the connection's next request. The listener cuts off one that goes on and on.
      if (sizeBytes > maxBytes && incomingOf(c)) body.pipeTo(new WritableStream()).catch(() => undefined);
      check(sizeBytes);
      const { url, method, headers } = c.req.raw;
      c.req.raw = new Request(url, { method, headers, body: Buffer.concat(chunks) });
    }
    await next();
  };
}

import { finished } from 'node:stream';
import type { Context } from 'hono';
import { checkFormFields } from '../client-json';
import { HTTPException } from '../peers';
import { incomingOf } from '../security/incoming';

const decoder = new TextDecoder('utf-8', { fatal: true });

/** The request's body as text. Throws a 400 unless it is UTF-8, as mending it would store other text than was meant. */
export async function readText(c: Context): Promise<string> {
  const bytes = await readBytes(c);
  if (bytes.byteLength === 0 && Number(c.req.header('content-length')) > 0) {
    throw new HTTPException(500, { message: 'The body has been read already. Mount the handler before body parsers.' });
  }
  const text = decode(bytes);
  if (/x-www-form-urlencoded/i.test(c.req.header('content-type') ?? '')) checkFormFields(text);
  return text;
}

function decode(bytes: ArrayBuffer | Buffer): string {
  try {
    return decoder.decode(bytes);
  } catch {
    throw new HTTPException(400, { message: 'The body is not UTF-8.' });
  }
}

/** Going through a `Request` and its web stream would cost more than the write itself. */
function readBytes(c: Context): Promise<ArrayBuffer | Buffer> {
  const incoming = incomingOf(c);
  // A body of undeclared length has been read already, to count it.
  if (!incoming || incoming.readableDidRead || c.req.header('content-length') === undefined) return c.req.arrayBuffer();
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    incoming.on('data', (chunk: Buffer) => chunks.push(chunk));
    finished(incoming, (error) => {
      if (error) reject(new HTTPException(400, { message: 'The body was cut short.' }));
      else resolve(Buffer.concat(chunks));
    });
  });
}

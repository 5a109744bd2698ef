// A long-running service that keeps notes, and shuts down cleanly on SIGTERM or SIGINT.
//
//   PORT=3000 node examples/http-service.js [folder]
//   curl -H 'content-type: application/json' -d '{"text":"Buy tea","tags":["home"]}' http://127.0.0.1:3000/notes
//
// POST /notes, GET /notes[?tag=home], and GET, PUT or DELETE /notes/<id>. GET /health is for probes. It has no
// authentication, and so it listens on the loopback address only.
const { once } = require('node:events');
const http = require('node:http');
const { open } = require('daybookdb');

const MAX_BODY_BYTES = 64 * 1024;
const SHUTDOWN_GRACE_MS = 5000;

class HttpError extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

async function readNote(request) {
  // A web page can post a form to a local address, but not with this type.
  if (!/^application\/json\b/i.test(request.headers['content-type']))
    throw new HttpError(415, 'Send application/json.');
  const chunks = [];
  let bytes = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    bytes += chunk.length;
    if (bytes > MAX_BODY_BYTES) throw new HttpError(413, `A note may have ${MAX_BODY_BYTES} bytes.`);
    chunks.push(chunk);
  }
  let body;
  try {
    body = JSON.parse(Buffer.concat(chunks).toString());
  } catch {
    throw new HttpError(400, 'The body is not JSON.');
  }
  // Only known fields are taken, so a client chooses neither the _id nor an operator.
  const { text, tags = [] } = body ?? {};
  if (typeof text !== 'string' || !Array.isArray(tags) || tags.some((tag) => typeof tag !== 'string')) {
    throw new HttpError(400, 'A note has "text", a string, and may have "tags", a list of strings.');
  }
  return { text, tags };
}

/** Gives the status and body of the answer. */
async function route(notes, request) {
  const url = URL.canParse(request.url, 'http://127.0.0.1') ? new URL(request.url, 'http://127.0.0.1') : undefined;
  const match = url && /^\/notes(?:\/(\w{1,64}))?$/.exec(url.pathname);
  if (!match) throw new HttpError(404, 'No such path.');
  const id = match[1];
  switch (`${request.method} ${id ? 'one' : 'all'}`) {
    case 'GET all': {
      const tag = url.searchParams.get('tag');
      return [200, notes.find(tag === null ? {} : { tags: tag })];
    }
    case 'POST all':
      return [201, notes.get(notes.insert(await readNote(request)))];
    case 'GET one':
      if (!notes.has(id)) throw new HttpError(404, 'No such note.');
      return [200, notes.get(id)];
    case 'PUT one':
      return [200, notes.replace(id, await readNote(request))];
    case 'DELETE one':
      if (!notes.remove(id)) throw new HttpError(404, 'No such note.');
      return [200, { removed: id }];
    default:
      throw new HttpError(405, 'No such method here.');
  }
}

/** A problem's message may name a file, so a probe gets only the codes. */
function probe(db) {
  const { status, problems } = db.health();
  return [status === 'failing' ? 503 : 200, { status, problems: problems.map(({ code }) => code) }];
}

async function answer(db, request) {
  if (request.method === 'GET' && request.url === '/health') return probe(db);
  try {
    const result = await route(db.collection('notes'), request);
    // The write already survives kill -9. After this it survives a power cut; requests that overlap share one sync.
    if (request.method !== 'GET') await db.flush();
    return result;
  } catch (error) {
    if (error instanceof HttpError) return [error.status, { error: error.message }];
    if (error.code === 'NOT_FOUND') return [404, { error: 'No such note.' }];
    console.error(error);
    return [500, { error: 'The request failed.' }];
  }
}

async function main() {
  const db = await open(process.argv[2] ?? './data/http-service');
  const server = http.createServer(async (request, response) => {
    const [status, body] = await answer(db, request);
    // A connection that is kept alive would hold up the shutdown, or go on with a body that was refused.
    if (!server.listening || !request.complete) response.setHeader('connection', 'close');
    response.writeHead(status, { 'content-type': 'application/json', 'x-content-type-options': 'nosniff' });
    response.end(JSON.stringify(body));
  });
  // The handlers stay in place, so that a second signal does not cut the shutdown short.
  const stopped = new Promise((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
  await once(server.listen(Number(process.env.PORT ?? 3000), '127.0.0.1'), 'listening');
  console.log(`Listening on http://127.0.0.1:${server.address().port}`);

  await stopped;
  // The order matters: take no new requests, finish those under way, and only then close the store.
  const closed = once(server.close(), 'close');
  console.log('Stopping');
  setTimeout(() => server.closeAllConnections(), SHUTDOWN_GRACE_MS).unref();
  await closed;
  await db.close();
  console.log('Closed');
}

main().catch((error) => {
  console.error(error.message);
  process.exit(1);
});

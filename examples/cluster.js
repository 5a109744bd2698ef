// Several worker processes that count visits in one shared store, and shut down cleanly on SIGTERM or SIGINT.
//
//   PORT=3000 WORKERS=4 node examples/cluster.js [folder]
//   curl -X PUT http://127.0.0.1:3000/visits/home
//
// PUT /visits/<page> counts a visit, and GET /visits/<page> reads the count. It has no authentication, and so it
// listens on the loopback address only.
const cluster = require('node:cluster');
const { once } = require('node:events');
const http = require('node:http');
const { open } = require('daybookdb');

const SHUTDOWN_GRACE_MS = 5000;

function supervise() {
  const count = Number(process.env.WORKERS ?? 4);
  if (!Number.isInteger(count) || count < 1 || count > 64) throw new Error('WORKERS must be from 1 to 64.');
  const serving = new Set();
  let stopping = false;
  // A worker that is still starting would miss the message, so it is told once it listens.
  const dismiss = (worker) => worker.send('stop', () => undefined);
  const stop = () => {
    stopping = true;
    serving.forEach(dismiss);
  };
  process.on('SIGTERM', stop).on('SIGINT', stop);
  cluster.on('listening', (worker, { port }) => {
    serving.add(worker);
    if (stopping) dismiss(worker);
    else if (serving.size === count) console.log(`Listening on http://127.0.0.1:${port} with ${count} workers`);
  });
  cluster.on('exit', (worker) => {
    const hadStarted = serving.delete(worker);
    if (stopping) return;
    if (hadStarted) {
      cluster.fork();
      return;
    }
    // Its replacement would fail in the same way.
    process.exitCode = 1;
    stop();
  });
  for (let index = 0; index < count; index++) cluster.fork();
}

function answer(pages, { method, url }) {
  const page = /^\/visits\/(\w{1,64})$/.exec(url)?.[1];
  if (!page) return [404, { error: 'No such path.' }];
  if (method !== 'GET' && method !== 'PUT') return [405, { error: 'No such method here.' }];
  try {
    // The update runs under the store's lock, so no two workers get the same number.
    const found = method === 'PUT' ? pages.update(page, { $inc: { visits: 1 } }, { upsert: true }) : pages.get(page);
    return [200, { visits: found?.visits ?? 0, worker: process.pid }];
  } catch (error) {
    console.error(error);
    return [error.code === 'LOCKED' ? 503 : 500, { error: 'The request failed.' }];
  }
}

async function serve() {
  // Ctrl-C reaches every process of the group. The primary alone decides when to stop.
  for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => undefined);
  const stopped = once(process, 'message');
  const db = await open(process.argv[2] ?? './data/cluster', { shared: true });
  const server = http.createServer((request, response) => {
    const [status, body] = answer(db.collection('pages'), request);
    response.writeHead(status, { 'content-type': 'application/json', connection: 'close' });
    response.end(JSON.stringify(body));
  });
  await once(server.listen(Number(process.env.PORT ?? 3000), '127.0.0.1'), 'listening');

  await stopped;
  setTimeout(() => server.closeAllConnections(), SHUTDOWN_GRACE_MS).unref();
  await once(server.close(), 'close');
  await db.close();
  cluster.worker.disconnect();
}

async function main() {
  if (cluster.isPrimary) supervise();
  else await serve();
}

main().catch((error) => {
  console.error(error.message);
  process.exit(1);
});

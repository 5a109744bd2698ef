// One instance of a service that sells seats. Run as many as you like, on any machines, with the same DATABASE_URL.
//
// POST /seats/<number> books that seat, or answers 409. GET /seats lists the bookings. It has no authentication, and
// so it listens on the loopback address only.
const { once } = require('node:events');
const http = require('node:http');
const { connect } = require('daybookdb/postgres');

/** Gives the status and body of the answer. */
async function route(db, { method, url }) {
  const seats = db.collection('seats');
  if (method === 'GET' && url === '/seats') {
    // Without this, the list could lack a booking that another instance has just confirmed.
    await db.refresh();
    return [200, seats.find({}, { sort: { _id: 1 } })];
  }
  const seat = Number(/^\/seats\/(\d{1,4})$/.exec(url)?.[1]);
  if (method !== 'POST' || Number.isNaN(seat)) return [404, { error: 'No such route.' }];
  // No other instance writes between the check and the insert. Other requests are served while this one waits.
  return db.transactionAsync(() => {
    if (seats.has(seat)) return [409, { error: 'That seat is taken.' }];
    return [201, seats.get(seats.insert({ _id: seat, soldBy: process.pid }))];
  });
}

async function main() {
  const db = await connect(process.env.DATABASE_URL, { name: 'seats-example' });
  const server = http.createServer(async (request, response) => {
    const [status, body] = await route(db, request).catch((error) => {
      console.error(error.message);
      return [error.code === 'UNAVAILABLE' ? 503 : 500, { error: 'The request failed.' }];
    });
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
  });
  const stopped = new Promise((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
  await once(server.listen(Number(process.env.PORT ?? 3000), '127.0.0.1'), 'listening');
  console.log(`http://127.0.0.1:${server.address().port}`);

  await stopped;
  await once(server.close(), 'close');
  await db.close();
}

main().catch((error) => {
  console.error(error.message);
  process.exit(1);
});

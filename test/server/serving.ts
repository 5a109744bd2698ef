import http from 'node:http';
import { createHandler } from '../../src/server';

const running = [];

afterEach(async () => {
  for (const { server, handler } of running.splice(0)) {
    handler.close();
    server.closeAllConnections();
    await new Promise((resolve) => server.close(resolve));
  }
});

/** Serves the store on a free port of 127.0.0.1 until the test ends. */
export async function serve(db, options = {}) {
  const handler = createHandler(db, options);
  const server = http.createServer(handler.listener).on('upgrade', handler.upgrade);
  running.push({ server, handler });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  return { url: `http://127.0.0.1:${server.address().port}`, handler };
}

import http from 'node:http';
import { createHandler } from '../../../src/server';

const running = [];

afterEach(async () => {
  jest.useRealTimers();
  for (const { server, handler } of running.splice(0)) {
    handler.close();
    server.closeAllConnections();
    await new Promise((resolve) => server.close(resolve));
  }
});

/** Until the test ends, the server's timeouts pass only by `jest.advanceTimersByTime`. Node's own are left alone. */
export function holdTimeouts() {
  jest.useFakeTimers({ doNotFake: ['nextTick', 'queueMicrotask', 'setImmediate', 'clearImmediate', 'performance'] });
}

/** Serves the store on a free port of 127.0.0.1 until the test ends. */
export async function serve(db, options = {}) {
  const handler = createHandler(db, options);
  const server = http.createServer(handler.listener).on('upgrade', handler.upgrade);
  running.push({ server, handler });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  return { url: `http://127.0.0.1:${server.address().port}`, handler };
}

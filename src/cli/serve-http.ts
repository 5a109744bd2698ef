import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { DaybookError } from '../index';
import type { Handler } from '../server/index';
import { printWarning } from './output';
import { type ServeConfig, urlHost } from './serve-config';

const GRACE_MS = 5000;
const SIGNALS = ['SIGTERM', 'SIGINT'];

/** Listens until SIGTERM or SIGINT. Resolves once the requests under way are answered and the handler is closed. */
export async function serveUntilSignal(
  handler: Handler,
  { port, host }: ServeConfig,
  onListening: (url: string) => void,
): Promise<void> {
  const underWay = new Set<ServerResponse>();
  const server = createServer((request, response) => {
    if (!server.listening) response.shouldKeepAlive = false;
    underWay.add(response);
    response.on('close', () => underWay.delete(response));
    handler.listener(request, response);
  });
  server.on('upgrade', handler.upgrade);
  try {
    await once(server.listen(port, host), 'listening').catch((cause: Error) => {
      const message = `Cannot listen: ${cause.message}. Choose another --port or --host.`;
      throw new DaybookError('IO_ERROR', message, {}, { cause });
    });
    server.on('error', (error) => printWarning(error.message));
    // The listeners stay, so that a second signal cannot cut the closing of the store short.
    const signalled = new Promise((resolve) => SIGNALS.forEach((signal) => process.on(signal, resolve)));
    onListening(`http://${urlHost(host)}:${(server.address() as AddressInfo).port}`);
    await signalled;

    server.close();
    await finish(underWay);
  } finally {
    handler.close();
    server.closeAllConnections();
    // Node may have stopped tracking the connection of a request that offered an upgrade.
    for (const response of underWay) response.destroy();
  }
}

/** Waits for the responses, but not for ever: a client may never send the rest of its request. */
async function finish(responses: Set<ServerResponse>): Promise<void> {
  const signal = AbortSignal.timeout(GRACE_MS);
  for (const response of responses) response.shouldKeepAlive = false;
  // A set's iterator also visits what an open connection adds meanwhile.
  for (const response of responses) await once(response, 'close', { signal }).catch(() => undefined);
}

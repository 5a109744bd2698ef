import { type IncomingMessage, type Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';

/** From Node 26, the body of an upgrade request is parsed like any other. Before, it is left on the socket. */
const PARSES_BODY = Number.parseInt(process.versions.node) >= 26;

/**
 * Node sends every request with an `Upgrade` header to the `upgrade` listeners, also an ordinary one that only offers
 * h2c. A request that is not for `/ws` is passed on as if this listener were not there.
 */
export function passOn(request: IncomingMessage, stream: Duplex, head: Buffer): void {
  const socket: Socket & { server?: Server } = request.socket;
  const { server } = socket;
  stream.on('error', () => stream.destroy());
  if (!server) stream.destroy();
  else if (server.listenerCount('upgrade') > 1) return;
  else if (PARSES_BODY) dispatch(server, request);
  else parseAgain(server, request, head);
}

function dispatch(server: Server, request: IncomingMessage): void {
  const { socket } = request;
  const response = new ServerResponse(request);
  response.shouldKeepAlive = false;
  try {
    response.assignSocket(socket);
  } catch {
    // The client did not wait for its last answer, and a throw from here would end the process.
    socket.destroy();
    return;
  }
  response.on('finish', () => socket.destroySoon());
  socket.on('drain', () => response.emit('drain'));
  if (request.headers.expect?.toLowerCase() === '100-continue') response.writeContinue();
  server.emit('request', request, response);
}

/** As a new connection that ends after this request, so that nothing in its body can be taken for another. */
function parseAgain(server: Server, request: IncomingMessage, head: Buffer): void {
  const { method, url, httpVersion, headersDistinct, socket } = request;
  const lines = Object.entries(headersDistinct)
    .filter(([name]) => name !== 'connection' && name !== 'upgrade')
    .flatMap(([name, values = []]) => values.map((value) => `${name}:${value}`));
  const text = [`${method} ${url} HTTP/${httpVersion}`, 'connection:close', ...lines, '', ''].join('\r\n');
  socket.unshift(Buffer.concat([Buffer.from(text, 'latin1'), head]));
  server.emit('encrypted' in socket ? 'secureConnection' : 'connection', socket);
}

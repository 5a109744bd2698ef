import { type IncomingMessage, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import type { WebSocket } from 'ws';
import type { ChangeEvent, CommitEvent } from '../index';
import type { ServerContext } from './context';
import { passOn } from './other-upgrades';
import { resourcePath } from './paths';
import { WebSocketServer } from './peers';
import type { Authenticator } from './security/authenticator';
import { fromHeaders, fromSubprotocols } from './security/credentials';
import type { OriginCheck } from './security/origins';
import type { Session } from './security/tokens';

const MAX_UNREAD_BYTES = 4 * 1024 * 1024;
/** Clients are not expected to send anything. */
const MAX_INCOMING_BYTES = 1024;
const POLICY_VIOLATION = 1008;
const PROTOCOL = 'daybookdb';

interface LiveUpdatesParts {
  checkOrigin: OriginCheck;
  auth: Authenticator | undefined;
  /** The method of the request that made this change of a commit, if one did. */
  methodOf(seq: number, change: ChangeEvent): string | undefined;
}

/** `/ws`: a message to every client for each change. The store is watched only while somebody listens. */
export class LiveUpdates {
  readonly #context: ServerContext;
  readonly #parts: LiveUpdatesParts;
  readonly #server = new WebSocketServer({
    noServer: true,
    maxPayload: MAX_INCOMING_BYTES,
    // The default would echo the first one offered, which may be a credential.
    handleProtocols: (offered) => offered.has(PROTOCOL) && PROTOCOL,
  });
  #unwatch: (() => void) | undefined;

  constructor(context: ServerContext, parts: LiveUpdatesParts) {
    this.#context = context;
    this.#parts = parts;
    context.onClose(() => {
      this.#server.close();
      for (const client of this.#server.clients) client.terminate();
      this.#stopWatching();
    });
  }

  upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    const { headers, url } = request;
    const isOurs = url?.split('?')[0] === '/ws' && headers.upgrade?.toLowerCase() === 'websocket';
    if (!isOurs) return passOn(request, socket, head);
    const foreign = this.#parts.checkOrigin(headers.host ?? '', headers.origin);
    if (foreign) return refuse(socket, 403, foreign);
    const credential =
      fromSubprotocols(headers['sec-websocket-protocol']) ??
      fromHeaders(headers.authorization, headers['x-api-key']?.toString());
    const verdict = this.#parts.auth?.check(credential, request.socket.remoteAddress) ?? { ok: true };
    if (!verdict.ok) return refuse(socket, verdict.status, verdict.error);
    this.#server.handleUpgrade(request, socket, head, (client) => this.#admit(client, verdict.session));
  }

  #admit(client: WebSocket, session: Session | undefined): void {
    const end = (): void => client.close(POLICY_VIOLATION, 'The token has expired or was revoked.');
    session?.onEnd.add(end);
    client.on('error', () => client.terminate());
    client.on('ping', () => dropIfBehind(client));
    client.on('close', () => {
      session?.onEnd.delete(end);
      if (this.#server.clients.size === 0) this.#stopWatching();
    });
    try {
      this.#unwatch ??= this.#context.db.watch((commit) => this.#announce(commit));
    } catch {
      // The store is closed, and a throw from here would end the process.
      client.terminate();
    }
  }

  #stopWatching(): void {
    this.#unwatch?.();
    this.#unwatch = undefined;
  }

  #announce({ seq, changes }: CommitEvent): void {
    const messages = changes.map((change) => this.#describe(change, this.#parts.methodOf(seq, change)));
    for (const client of this.#server.clients) {
      // Once a commit, not once a message: no client can read while a large commit is being sent.
      dropIfBehind(client);
      if (client.readyState === client.OPEN) for (const message of messages) client.send(message);
    }
  }

  #describe({ type, collection, id }: ChangeEvent, requested: string | undefined): string {
    // Without a request that fits, a change goes by the usual method for its kind.
    const fitting = { insert: ['POST', 'PUT'], update: ['PUT', 'PATCH'], remove: ['DELETE'] }[type];
    const method = fitting.find((name) => name === requested) ?? fitting[0];
    const path = resourcePath(this.#context.settings.apiPrefix, collection === null ? [id] : [collection, id]);
    return JSON.stringify({ method, path, collection: collection ?? id, itemId: collection === null ? null : id });
  }
}

function dropIfBehind(client: WebSocket): void {
  if (client.bufferedAmount > MAX_UNREAD_BYTES) client.terminate();
}

function refuse(socket: Duplex, status: number, error: string): void {
  const body = JSON.stringify({ error });
  const head = [
    `HTTP/1.1 ${status} ${STATUS_CODES[status]}`,
    'Connection: close',
    'Content-Type: application/json',
    `Content-Length: ${Buffer.byteLength(body)}`,
  ];
  socket.on('error', () => socket.destroy());
  socket.end(`${head.join('\r\n')}\r\n\r\n${body}`, () => socket.destroy());
}

import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import { readFresh, transact } from '../addon/store-access';
import type { DaybookError, Store } from '../index';
import { createApp } from './app';
import type { ServerContext } from './context';
import { answerErrors, checkWritable } from './failures';
import { LiveUpdates } from './live-updates';
import { requestLine, safeLog } from './logging';
import { settingsOf } from './options';
import { OwnIds } from './own-ids';
import { type AskOwner, Owner } from './owner';
import { getRequestListener } from './peers';
import { RequestMethods } from './request-methods';
import { Authenticator } from './security/authenticator';
import { originCheck } from './security/origins';
import type { Handler, ServerOptions } from './types';

type Responder = (request: Request, bindings?: object) => Response | Promise<Response>;

/** Puts the server together from options that have been checked. */
export function buildHandler(db: Store, options: ServerOptions, askOwner: AskOwner | undefined): Handler {
  const settings = settingsOf(options);
  const auth = options.auth && new Authenticator(options.auth);
  const authorised = new WeakSet<Request>();
  const ownIds = new OwnIds(db, settings.idField);
  const closers = [(): void => auth?.tokens.revokeAll(), (): void => ownIds.close()];
  let closed = false;
  const methods = new RequestMethods(db);
  const owner = askOwner && new Owner(db, askOwner);

  const context: ServerContext = {
    db,
    settings,
    ownIds,
    read: (action) => readFresh(db, action, ignoreUnavailable),
    write(action) {
      checkWritable(settings);
      return transact(db, action);
    },
    edit: (target, action) => methods.edit(target, action),
    takesCommands: owner !== undefined || !settings.readOnly,
    execute: (command, how) => (owner ?? db.core).execute(command, how),
    health: () => (owner ?? db).health(),
    isAuthorised: (request) => !auth || authorised.has(request),
    onClose: (callback) => {
      closers.push(callback);
    },
  };

  const log = safeLog(options.log ?? ((line) => console.error(line)));
  const checkOrigin = originCheck(options);
  const app = createApp(context, options, { auth, authorised, onError: answerErrors(log, db.core.can.answerAtOnce) });
  const live = new LiveUpdates(context, {
    checkOrigin,
    auth,
    methodOf: (seq, change) => methods.methodOf(seq, change),
  });

  // Not middleware: Hono answers without a promise when a single handler matches.
  const guarded: Responder = (request, bindings) => {
    if (closed) return refusal(503, 'The server is closed.');
    const { headers } = request;
    const foreign = checkOrigin(headers.get('host') ?? new URL(request.url).host, headers.get('origin'));
    return foreign ? refusal(403, foreign) : app.fetch(request, bindings);
  };
  const answer = options.log ? logged(guarded, log) : guarded;
  const listener = getRequestListener(answer, { overrideGlobalObjects: options.replaceGlobals ?? false });

  return {
    fetch: async (request) => answer(request),
    listener: (request, response) => {
      void listener(request as IncomingMessage, response as ServerResponse);
    },
    upgrade: (request, socket, head) => live.upgrade(request as IncomingMessage, socket as Duplex, head as Buffer),
    close() {
      closed = true;
      for (const callback of closers.splice(0)) callback();
    },
  };
}

function ignoreUnavailable(error: unknown): void {
  if ((error as DaybookError).code !== 'UNAVAILABLE') throw error;
}

function refusal(status: number, error: string): Response {
  return new Response(JSON.stringify({ error }), { status, headers: { 'Content-Type': 'application/json' } });
}

function logged(answer: Responder, log: (line: string) => void): Responder {
  return async (request, bindings) => {
    const start = performance.now();
    const response = await answer(request, bindings);
    log(requestLine(request, response.status, performance.now() - start));
    return response;
  };
}

// What the server uses of its peers. An import of the packages themselves would fail a bundle that lacks them.
import { loadServerPeers } from './load-peers';

const [hono, nodeServer, ws, graphql] = loadServerPeers();

export const { cors, etag, Hono, HTTPException } = hono;
export const accepts: typeof hono.accepts = hono.accepts;
export const secureHeaders: typeof hono.secureHeaders = hono.secureHeaders;
export const getRequestListener: typeof nodeServer.getRequestListener = nodeServer.getRequestListener;
export const { serveStatic } = nodeServer;
export const { WebSocketServer } = ws;
export const { getOperationAST, GraphQLError, Kind, Lexer, OperationTypeNode, parse, Source, TokenKind } = graphql;

export type Hono = import('hono').Hono;
export type HTTPException = import('hono/http-exception').HTTPException;
export type GraphQLError = import('graphql').GraphQLError;
export type Source = import('graphql').Source;
export type WebSocketServer = import('ws').WebSocketServer;

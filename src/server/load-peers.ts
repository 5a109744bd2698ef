// The server's optional peers.
import { loadPeers, rethrow, type Peer } from '../addon/peer';

type HonoParts = typeof import('hono') &
  typeof import('hono/accepts') &
  typeof import('hono/cors') &
  typeof import('hono/etag') &
  typeof import('hono/http-exception') &
  typeof import('hono/secure-headers');
type NodeParts = typeof import('@hono/node-server') & typeof import('@hono/node-server/serve-static');
type Ws = typeof import('ws');
type Graphql = typeof import('graphql');
type Manifest = { version: string };

const HONO: Peer<HonoParts> = {
  name: 'hono',
  major: 4,
  load() {
    try {
      return Object.assign(
        {},
        require('hono'),
        require('hono/accepts'),
        require('hono/cors'),
        require('hono/etag'),
        require('hono/http-exception'),
        require('hono/secure-headers'),
      ) as HonoParts;
    } catch (error) {
      return rethrow(error);
    }
  },
};

const NODE_SERVER: Peer<NodeParts> = {
  name: '@hono/node-server',
  major: 1,
  load() {
    try {
      return Object.assign({}, require('@hono/node-server'), require('@hono/node-server/serve-static')) as NodeParts;
    } catch (error) {
      return rethrow(error);
    }
  },
  fits: (parts) => parts.getRequestListener,
};

const WS: Peer<Ws> = {
  name: 'ws',
  major: 8,
  load() {
    try {
      return require('ws') as Ws;
    } catch (error) {
      return rethrow(error);
    }
  },
  fits: (ws) => ws.WebSocketServer,
};

const GRAPHQL: Peer<Graphql> = {
  name: 'graphql',
  major: 16,
  load() {
    try {
      return require('graphql') as Graphql;
    } catch (error) {
      return rethrow(error);
    }
  },
  fits: (graphql) => graphql.OperationTypeNode,
};

const SWAGGER_UI: Peer<Manifest> = {
  name: 'swagger-ui-dist',
  major: 5,
  load() {
    try {
      return require('swagger-ui-dist/package.json') as Manifest;
    } catch (error) {
      return rethrow(error);
    }
  },
  fits: ({ version }) => parseInt(version) >= 5,
};

/** Throws `MISSING_DEPENDENCY` with one command that installs whatever is absent or does not fit. */
export function loadServerPeers(): [HonoParts, NodeParts, Ws, Graphql, Manifest] {
  return loadPeers('The server', HONO, NODE_SERVER, WS, GRAPHQL, SWAGGER_UI);
}

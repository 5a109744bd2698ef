import type { Settings } from '../context';
import { HEALTH_PATH, METRICS_PATH } from '../paths';
import { dataPaths } from './data-paths';
import { metricsPath, probePath } from './health-paths';
import { jsonServerPaths } from './json-server-paths';
import {
  failure,
  headers,
  json,
  mapOperations,
  OBJECT,
  type ApiOperation,
  parameter,
  type ApiPart,
  type PathItem,
  ref,
  TEXT,
} from './parts';

const SECURITY_SCHEMES = {
  token: { type: 'http', scheme: 'bearer' },
  basic: { type: 'http', scheme: 'basic' },
  apiKey: { type: 'apiKey', in: 'header', name: 'X-API-KEY' },
};

/** Returns the OpenAPI 3.0 document of a server with these settings. */
export function openApiDocument(settings: Settings, answersAtOnce = true): ApiPart {
  const { authMethods, readOnly } = settings;
  const reload = {
    tags: ['Admin'],
    summary: 'Catch up with the journal',
    responses: { 204: { description: 'Done.' } },
  };
  const data = settings.dialect === 'json-server' ? jsonServerPaths(settings) : dataPaths(settings);
  const paths = {
    ...data,
    '/graphql': graphqlPath(),
    '/admin/reload': { post: reload },
    [METRICS_PATH]: metricsPath(),
  };
  const security = authMethods.map((method) => ({ [method]: [] }));
  const guarded = answersAtOnce ? paths : withOutages(paths, settings);
  const guard = (operation: ApiOperation): ApiOperation =>
    authMethods.length === 0
      ? operation
      : { ...operation, responses: { ...operation.responses, 401: failure('Credentials are missing or wrong.') } };
  return {
    openapi: '3.0.3',
    info: {
      title: 'daybookdb',
      version: '1',
      description: `${readOnly ? 'This server is read-only. ' : ''}A WebSocket at \`/ws\` tells of each change.`,
    },
    servers: [{ url: '/' }],
    security,
    paths: {
      ...Object.fromEntries(Object.entries(guarded).map(([path, item]) => [path, mapOperations(item, guard)])),
      [HEALTH_PATH]: probePath(security),
      ...(authMethods.includes('token') ? tokenPaths() : {}),
    },
    components: {
      schemas: schemas(settings),
      securitySchemes: Object.fromEntries(authMethods.map((method) => [method, SECURITY_SCHEMES[method]])),
    },
  };
}

/** Reads go on without the database, and delayed requests are accepted without it. The other operations fail. */
function withOutages(paths: Record<string, PathItem>, { asyncPrefix }: Settings): Record<string, PathItem> {
  const outage = { ...failure('The database cannot be reached.'), headers: headers('Retry-After') };
  const marked = structuredClone(paths);
  for (const [path, item] of Object.entries(marked)) {
    if (path.startsWith(`${asyncPrefix}/`)) continue;
    for (const method of ['post', 'put', 'patch', 'delete']) {
      if (method in item) item[method] = { ...item[method], responses: { ...item[method].responses, 503: outage } };
    }
  }
  return marked;
}

function schemas({ idField, resultObject }: Settings): ApiPart {
  const documents = { type: 'array', items: ref('Document') };
  const integer = { type: 'integer' };
  const link = { type: 'object', properties: { Prev: TEXT, Next: TEXT, First: TEXT, Last: TEXT } };
  return {
    Id: { oneOf: [TEXT, integer] },
    Document: { ...OBJECT, properties: { [idField]: ref('Id') } },
    List: resultObject
      ? { type: 'object', properties: { results: documents, link, offset: integer, limit: integer, count: integer } }
      : documents,
    Error: { type: 'object', required: ['error'], properties: { error: TEXT, code: TEXT } },
  };
}

function graphqlPath(): PathItem {
  const content = json({
    type: 'object',
    properties: { data: { ...OBJECT, nullable: true }, errors: { type: 'array', items: OBJECT } },
  });
  const responses = { 200: { description: 'The data.', content }, 400: { description: 'The errors.', content } };
  const body = {
    type: 'object',
    required: ['query'],
    properties: { query: TEXT, variables: OBJECT, operationName: TEXT },
  };
  return {
    get: {
      tags: ['GraphQL'],
      summary: 'Run a query',
      parameters: [
        { ...parameter('query', 'query', 'Such as { users { name } }.'), required: true },
        parameter('query', 'variables', 'A JSON object.'),
        parameter('query', 'operationName', 'Which of several operations to run.'),
      ],
      responses,
    },
    post: {
      tags: ['GraphQL'],
      summary: 'Run a query or a mutation',
      requestBody: { required: true, content: { 'application/graphql': { schema: TEXT }, ...json(body) } },
      responses: { ...responses, 501: { description: 'Another content type.', content } },
    },
  };
}

function tokenPaths(): Record<string, PathItem> {
  const secret = { ...TEXT, format: 'password' };
  const schema = {
    type: 'object',
    properties: { username: TEXT, password: secret, grant_type: TEXT, client_id: TEXT, client_secret: secret },
  };
  const content = {
    ...json(schema),
    'application/x-www-form-urlencoded': { schema },
    'multipart/form-data': { schema },
  };
  return {
    '/token': {
      post: {
        tags: ['Authentication'],
        summary: 'Get a bearer token',
        description: 'Send username and password, or grant_type=client_credentials with client_id and client_secret.',
        security: [],
        requestBody: { required: true, content },
        responses: {
          200: { description: 'The token.', content: json({ ...OBJECT, properties: { access_token: TEXT } }) },
          401: failure('The credentials are wrong.'),
          429: failure('Too many attempts have failed.'),
        },
      },
    },
    '/logout': {
      post: {
        tags: ['Authentication'],
        summary: 'Revoke the bearer token',
        security: [{ token: [] }],
        responses: { 204: { description: 'Revoked.' }, 401: failure('The token is missing or wrong.') },
      },
    },
  };
}

import type { Context } from 'hono';
import { isRecord, type PlainFields } from '../../document/value';
import { DaybookError, messageOf } from '../../errors';
import { parseExact } from '../client-json';
import { GraphQLError, HTTPException } from '../peers';
import { mediaType } from '../rest/bodies';
import { readText } from '../rest/request-text';

export interface GraphqlRequest {
  query: string;
  variables: PlainFields;
  operationName: string | undefined;
}

/** Reads the URL's parameters and, over them, the body. Throws a 501 for another method or content type. */
export async function readRequest(c: Context): Promise<GraphqlRequest> {
  const request = c.req;
  if (!['GET', 'HEAD', 'POST'].includes(request.method)) {
    throw new HTTPException(501, { message: 'Send GraphQL by GET or POST.' });
  }
  const given: PlainFields = { ...request.query(), ...(request.method === 'POST' ? await readBody(c) : {}) };
  const { query } = given;
  if (typeof query !== 'string') throw new GraphQLError('The request needs a query, as a string.');
  const operationName = given.operationName ?? '';
  if (typeof operationName !== 'string') throw new GraphQLError('operationName must be a string.');
  const variables = given.variables ?? '';
  return {
    query,
    variables: asObject(
      typeof variables === 'string' ? parseJson(variables || '{}', 'variables') : variables,
      'variables',
    ),
    operationName: operationName || undefined,
  };
}

async function readBody(c: Context): Promise<PlainFields> {
  const text = await readText(c);
  if (text === '' && c.req.query('query') !== undefined) return {};
  const type = mediaType(c);
  if (type === 'application/graphql') return { query: text };
  if (type === 'application/json') return asObject(parseJson(text, 'The body'), 'The body');
  throw new HTTPException(501, { message: 'Send GraphQL as application/graphql or application/json.' });
}

function parseJson(text: string, what: string): unknown {
  try {
    return parseExact(text);
  } catch (error) {
    if (error instanceof DaybookError) throw error;
    throw new GraphQLError(`${what} is not valid JSON: ${messageOf(error)}`);
  }
}

function asObject(value: unknown, what: string): PlainFields {
  if (!isRecord(value)) throw new GraphQLError(`${what} must be a JSON object.`);
  return value;
}

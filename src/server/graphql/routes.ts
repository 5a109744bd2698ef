import type { Context } from 'hono';
import { markInexact } from '../../notation/large-integers';
import type { ServerContext } from '../context';
import { failureOf } from '../failures';
import { etag, GraphQLError, Hono } from '../peers';
import { Resources } from '../resources';
import { runMutation } from './mutation';
import { parseQuery } from './parse';
import { planOperation } from './graphql-plan';
import { runQuery } from './query';
import { readRequest } from './request';

/** Returns the GraphQL endpoint, which needs no schema. */
export function graphqlRoutes(context: ServerContext): Hono {
  const resources = new Resources(context);
  const app = new Hono();
  app.get('/', etag());
  app.all('/', async (c) => {
    try {
      const { query, operationName, variables } = await readRequest(c);
      const { isMutation, selection } = planOperation(parseQuery(query), operationName, variables);
      if (!isMutation) return answer(c, await context.read(() => runQuery(context, resources, selection)));
      if (c.req.method !== 'POST') throw new GraphQLError('Send a mutation by POST.');
      // A mutation looks up the names of its collections before it writes.
      return answer(c, await context.read(() => runMutation(context, resources, selection)));
    } catch (error) {
      return refuse(c, error);
    }
  });
  return app;
}

function answer(c: Context, data: unknown): Response {
  return c.body(markInexact(JSON.stringify({ data })), 200, { 'Content-Type': 'application/json' });
}

function refuse(c: Context, error: unknown): Response {
  if (error instanceof GraphQLError) return c.json({ data: null, errors: [error.toJSON()] }, 400);
  const { status, body } = failureOf(error);
  // The server's own failures are answered and logged as on every route.
  if (status >= 500 && status !== 501) throw error;
  const errors = [{ message: body.error, extensions: body.code && { code: body.code } }];
  return c.json({ data: null, errors }, status === 403 || status === 501 ? status : 400);
}

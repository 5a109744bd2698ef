import { json, OBJECT, type PathItem, TEXT } from './parts';

/** The probe, which needs no credentials. */
export function probePath(security: object[]): PathItem {
  const integer = { type: 'integer' };
  const problem = { type: 'object', properties: { code: TEXT, message: TEXT, since: TEXT } };
  const content = json({
    type: 'object',
    required: ['status'],
    properties: {
      status: { ...TEXT, enum: ['ok', 'degraded', 'failing'] },
      problems: { type: 'array', items: problem },
      seq: integer,
      syncedSeq: integer,
      counters: OBJECT,
      unindexed: { type: 'array', items: OBJECT },
    },
  });
  return {
    get: {
      tags: ['Admin'],
      summary: "Get the store's health",
      description: 'Where credentials are needed, a request without them gets only the status.',
      security: [{}, ...security],
      responses: {
        200: { description: 'The store works.', content },
        503: { description: 'The store is failing.', content },
      },
    },
  };
}

export function metricsPath(): PathItem {
  return {
    get: {
      tags: ['Admin'],
      summary: "Get metrics in Prometheus's text format",
      responses: { 200: { description: 'The metrics.', content: { 'text/plain': { schema: TEXT } } } },
    },
  };
}

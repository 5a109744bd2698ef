import type { Settings } from '../context';
import {
  failure,
  filters,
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

const COUNT = { type: 'integer', minimum: 0 };
const NAME = parameter('path', 'name', 'A collection or a single object.');
const ID = parameter('path', 'id', "The document's id.");
const PATH = parameter('path', 'path', 'A field. In an array, a segment picks the element with that id.');
const DELAYED_ID = parameter('path', 'job', "The job's id.");
const IF_MATCH = parameter('header', 'If-Match', 'Write only if the ETag is still this one.');
const IF_NONE_MATCH = parameter('header', 'If-None-Match', 'Answer 304 if the ETag is still this one.');

const LIST_PARAMETERS = [
  parameter('query', 'skip', 'How many documents to leave out.', COUNT),
  parameter('query', 'take', 'How many documents to return; 512 by default.', COUNT),
  parameter('query', 'offset', 'Like skip.', COUNT),
  parameter('query', 'limit', 'Like take.', COUNT),
  parameter('query', 'page', 'Counts from 1.', { type: 'integer', minimum: 1 }),
  parameter('query', 'per_page', 'The size of a page.', COUNT),
  parameter('query', 'sort', 'Fields, with commas between: +a ascends; -a and a descend.'),
  parameter('query', 'q', 'Text to search for.'),
  parameter('query', 'fields', 'The fields to return, with commas between.'),
  filters('_ne, _lt, _gt, _lte or _gte'),
];

const PATCHES = {
  'application/merge-patch+json': { schema: OBJECT },
  'application/json+merge-patch': { schema: OBJECT },
  'application/json': { schema: OBJECT },
  'application/json-patch+json': { schema: { type: 'array', items: OBJECT } },
};

/** Returns the paths of the REST routes and of delayed requests. Read-only mode has no writes to delay. */
export function dataPaths(settings: Settings): Record<string, PathItem> {
  const { apiPrefix, asyncPrefix, readOnly } = settings;
  const named = { post: create(), ...writes(settings, 'a single object', [NAME]) };
  const identified = writes(settings, 'a document', [NAME, ID]);
  const list = read('List a collection, or read a single object', [NAME, ...LIST_PARAMETERS], {
    anyOf: [ref('List'), OBJECT],
  });
  list.responses[200].headers = headers('ETag', 'X-Total-Count', 'Link');
  const paths = {
    [apiPrefix]: { get: read('Name the collections and single objects', [], { type: 'array', items: TEXT }) },
    [`${apiPrefix}/{name}`]: { get: list, ...(readOnly ? {} : named) },
    [`${apiPrefix}/{name}/{id}`]: {
      get: read('Read a document', [NAME, ID], ref('Document')),
      ...(readOnly ? {} : identified),
    },
    [`${apiPrefix}/{name}/{id}/{path}`]: { get: read('Read a value in a document', [NAME, ID, PATH], {}) },
  };
  if (readOnly) return paths;
  return {
    ...paths,
    [`${asyncPrefix}/{name}`]: mapOperations(named, (operation) => asDelayed(settings, operation)),
    [`${asyncPrefix}/{name}/{id}`]: mapOperations(identified, (operation) => asDelayed(settings, operation)),
    [`${asyncPrefix}/queue/{job}`]: delayedStatus(),
  };
}

function read(summary: string, parameters: ApiPart[], schema: ApiPart): ApiOperation {
  const content = { ...json(schema), 'text/csv': { schema: TEXT }, 'application/xml': { schema: TEXT } };
  return {
    tags: ['Data'],
    summary,
    parameters: [...parameters, IF_NONE_MATCH],
    responses: {
      200: { description: 'Found.', headers: headers('ETag'), content },
      304: { description: 'Not changed.' },
      400: failure('A bad parameter.'),
      404: failure('Not found.'),
      406: failure('Accept names none of JSON, CSV and XML.'),
    },
  };
}

function create(): ApiOperation {
  return {
    tags: ['Data'],
    summary: 'Add a document',
    parameters: [NAME],
    requestBody: { required: true, content: json(OBJECT) },
    responses: {
      201: {
        description: 'Added.',
        headers: headers('Location'),
        content: json({ type: 'object', properties: { id: ref('Id') } }),
      },
      400: failure('A bad body.'),
      409: failure('The id or a unique value is taken, or the name is a single object.'),
      413: failure('The body is over 16 MiB.'),
      422: failure('The schema refuses it.'),
    },
  };
}

function writes({ upsertOnPut }: Settings, what: string, path: ApiPart[]): PathItem {
  const common = { tags: ['Data'], parameters: [...path, IF_MATCH] };
  const responses = { 204: { description: 'Done.' }, 404: failure('Not found.'), 412: failure('If-Match is stale.') };
  const withBody = {
    ...responses,
    400: failure('A bad body.'),
    409: failure('A unique value is taken.'),
    413: failure('The body is over 16 MiB.'),
    422: failure('The schema refuses it.'),
  };
  return {
    put: {
      ...common,
      summary: `${upsertOnPut ? 'Replace or create' : 'Replace'} ${what}`,
      requestBody: { required: true, content: json(OBJECT) },
      responses: withBody,
    },
    patch: {
      ...common,
      summary: `Change ${what}`,
      requestBody: { required: true, content: PATCHES },
      responses: { ...withBody, 415: failure('The content type is not that of a patch.') },
    },
    delete: { ...common, summary: `Remove ${what}`, responses },
  };
}

function asDelayed({ asyncDelayMs }: Settings, operation: ApiOperation): ApiOperation {
  return {
    ...operation,
    tags: ['Jobs'],
    description: `Runs after ${asyncDelayMs} ms.`,
    responses: {
      202: { description: 'Accepted.', headers: headers('Location') },
      413: failure('The body is over 16 MiB.'),
      429: failure('The queue is full.'),
    },
  };
}

function delayedStatus(): PathItem {
  const common = { tags: ['Jobs'], parameters: [DELAYED_ID] };
  return {
    get: {
      ...common,
      summary: 'See how a job is doing',
      description: 'A job that failed answers with the status and error of its write, and `"state": "failed"`.',
      responses: {
        200: { description: 'It has not ended yet.' },
        303: { description: 'It is done.', headers: headers('Location') },
        404: failure('There is no such job.'),
      },
    },
    delete: {
      ...common,
      summary: 'Forget a job; its write is not cancelled',
      responses: { 204: { description: 'Forgotten.' }, 404: failure('There is no such job.') },
    },
  };
}

import type { Settings } from '../context';
import {
  type ApiOperation,
  type ApiPart,
  filters,
  headers,
  json,
  OBJECT,
  parameter,
  type PathItem,
  ref,
} from './parts';

const query = (descriptions: Record<string, string>): ApiPart[] =>
  Object.entries(descriptions).map(([name, description]) => parameter('query', name, description));

const NAME = parameter('path', 'name', 'A collection or a single object.');
const ID = parameter('path', 'id', "The document's id.");
const CHILD = parameter('path', 'child', 'A collection whose documents name this one, as in postId.');
const RELATED = query({
  _embed: 'A collection of children to include.',
  _expand: 'A parent to include, such as post.',
});
const FILTERS = filters('_ne, _lt, _gt, _lte, _gte or _like');
const LIST = query({
  _page: 'Counts from 1.',
  _limit: 'How many documents to return; 10 on a page by default.',
  _start: 'How many documents to leave out, with _end or _limit.',
  _end: 'The place after the last document.',
  _sort: 'Fields, with commas between.',
  _order: 'asc or desc for each of them.',
  q: 'Text to search for.',
});

/** Returns the paths of the json-server dialect. */
export function jsonServerPaths({ apiPrefix, readOnly }: Settings): Record<string, PathItem> {
  const list = (summary: string, path: ApiPart[]): ApiOperation => {
    const read = operation(summary, [...path, ...LIST, ...RELATED, FILTERS], { anyOf: [ref('List'), OBJECT] });
    read.responses[200].headers = headers('X-Total-Count', 'Link');
    return read;
  };
  const write = (summary: string, path: ApiPart[], status?: number): ApiOperation => ({
    ...operation(summary, path, OBJECT, status),
    requestBody: { required: true, content: json(OBJECT) },
  });
  const edits = (what: string, path: ApiPart[]): PathItem => ({
    put: write(`Replace ${what}`, path),
    patch: write(`Replace some fields of ${what}`, path),
  });
  return {
    [`${apiPrefix}/db`]: { get: operation('Read the whole store', [], OBJECT) },
    [`${apiPrefix}/{name}`]: {
      get: list('List a collection, or read a single object', [NAME]),
      ...(!readOnly && { post: write('Add a document', [NAME], 201), ...edits('a single object', [NAME]) }),
    },
    [`${apiPrefix}/{name}/{id}`]: {
      get: operation('Read a document', [NAME, ID, ...RELATED], ref('Document')),
      ...(!readOnly && {
        ...edits('a document', [NAME, ID]),
        delete: operation('Remove a document', [NAME, ID], OBJECT),
      }),
    },
    [`${apiPrefix}/{name}/{id}/{child}`]: {
      get: list("List a document's children", [NAME, ID, CHILD]),
      ...(!readOnly && { post: write('Add a child', [NAME, ID, CHILD], 201) }),
    },
  };
}

function operation(summary: string, parameters: ApiPart[], schema: ApiPart, status = 200): ApiOperation {
  const responses = { [status]: { description: 'Done.', content: json(schema) }, 404: { description: 'Not found.' } };
  return { tags: ['Data'], summary, parameters, responses };
}

import { fieldPath } from '../../arguments/field-path';
import { parseTime } from '../../notation/time';
import type { PlainFields } from '../../document/value';
import { HTTPException } from '../peers';
import { type Resources } from '../resources';
import { PAGING_PARAMETERS, parseSlice, type Slice } from './paging';

const RESERVED = new Set([...PAGING_PARAMETERS, 'sort', 'q', 'fields']);
const COMPARISON = /^(.+)_(ne|lt|gt|lte|gte)$/s;
const JSON_SERVER_PARAMETER = /^_(page|per_page|limit|start|end|sort|order|embed|expand|delay)$|._like$/s;
const NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i;
const WORDS = new Map([
  ['true', true],
  ['false', false],
  ['null', null],
]);

export interface ListQuery {
  /** Filters that must all hold. */
  conditions: PlainFields[];
  /** The text of `q`. */
  search: string | undefined;
  sort: Record<string, 1 | -1> | undefined;
  select: string[] | undefined;
  slice: Slice;
}

/** Turns the query parameters for a collection that exists into the store's terms. Throws a 400. */
export function parseListQuery(parameters: URLSearchParams, resources: Resources, name: string): ListQuery {
  const { idField } = resources;
  // The escape keeps a name from being an operator. One that the client wrote, as in `a\.b`, stays as it is.
  const pathOf = (field: string): string =>
    field === idField ? resources.idPath(name) : field.replace(/\\.|\$/gs, (match) => (match === '$' ? '\\$' : match));
  const sortKey = (item: string): [string, 1 | -1] => [pathOf(item.replace(/^[-+ ]/, '')), /^[+ ]/.test(item) ? 1 : -1];
  const sort = namesIn(parameters, 'sort')?.map(sortKey);
  const filters = [...parameters].filter(([key]) => !RESERVED.has(key));
  for (const key of new Set(parameters.keys())) {
    if (JSON_SERVER_PARAMETER.test(key) && !resources.hasField(name, pathOf(key))) throw otherDialect(`"${key}"`);
  }
  if (new Set(parameters.getAll(idField)).size > 1) throw otherDialect(`A repeated "${idField}"`);
  return {
    conditions: filters.map(([key, text]) =>
      key === idField
        ? { _id: { $in: [...readings(text), ...resources.findIds(name, text)] } }
        : conditionOf(key, text, pathOf),
    ),
    search: parameters.get('q') ?? undefined,
    sort: sort && sortOf(sort),
    select: namesIn(parameters, 'fields')
      ?.map((field) => field.trim())
      .flatMap((field) => (field === idField ? ['_id', fieldPath(idField)] : pathOf(field))),
    slice: parseSlice(parameters),
  };
}

/** As a filter it would match nothing, and the client would show an empty list. */
function otherDialect(what: string): HTTPException {
  const advice = 'To serve its clients, set "dialect" to "json-server", or pass --dialect json-server.';
  return new HTTPException(400, { message: `${what} is a parameter of json-server. ${advice}` });
}

/** An object puts a name such as `2024` first and keeps only one of a pair, which would give another order. */
function sortOf(keys: [string, 1 | -1][]): Record<string, 1 | -1> {
  const sort = Object.fromEntries(keys);
  const paths = Object.keys(sort);
  if (keys.every(([path], place) => path === paths[place])) return sort;
  throw new HTTPException(400, { message: '"sort" takes each field once, and one named by digits only at the front.' });
}

function namesIn(parameters: URLSearchParams, name: string): string[] | undefined {
  const list = parameters.getAll(name).join(',');
  if (list === '') return undefined;
  const names = list.split(',');
  if (!names.some((item) => /^[-+ ]?$/.test(item))) return names;
  throw new HTTPException(400, { message: `"${name}" must be field names with commas between them.` });
}

function conditionOf(key: string, text: string, pathOf: (field: string) => string): PlainFields {
  const comparison = COMPARISON.exec(key);
  const values = readings(text);
  if (!comparison) return { [pathOf(key)]: { $in: values } };
  const [, field, operator] = comparison;
  if (operator === 'ne') return { [pathOf(field)]: { $nin: values } };
  // The store compares within a type, so each reading needs a range of its own.
  return { $or: values.map((value) => ({ [pathOf(field)]: { [`$${operator}`]: value } })) };
}

/** A URL has only text, so a value stands for everything that is spelled that way. */
export function readings(text: string): unknown[] {
  if (WORDS.has(text)) return [text, WORDS.get(text)];
  const time = parseTime(text, ['day', 'zoned']);
  if (time) return [text, time];
  if (!NUMBER.test(text)) return [text];
  return [text, /^-?\d+$/.test(text) && !Number.isSafeInteger(Number(text)) ? BigInt(text) : Number(text)];
}

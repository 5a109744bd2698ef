import { HTTPException } from 'hono/http-exception';
import { isRecord } from '../../addon/options';
import type { Fields } from '../resources';
import { PAGING_PARAMETERS, parseSlice, type Slice } from './paging';

const RESERVED = new Set([...PAGING_PARAMETERS, 'sort', 'q', 'fields']);
const COMPARISON = /^(.+)_(ne|lt|gt|lte|gte)$/s;
const NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i;
const TIME = /^\d{4}-\d\d-\d\d(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d))?$/;
const WORDS = new Map([
  ['true', true],
  ['false', false],
  ['null', null],
]);

export interface ListQuery {
  /** Filters that must all hold. */
  conditions: Fields[];
  /** The test of `q`. */
  search: ((document: Fields) => boolean) | undefined;
  sort: Record<string, 1 | -1> | undefined;
  select: string[] | undefined;
  slice: Slice;
}

/** Turns a list's query parameters into the store's terms. Throws a 400. */
export function parseListQuery(parameters: URLSearchParams, idField: string): ListQuery {
  // The escape keeps a name from being an operator. One that the client wrote, as in `a\.b`, stays as it is.
  const pathOf = (field: string): string =>
    field === idField ? '_id' : field.replace(/\\.|\$/gs, (match) => (match === '$' ? '\\$' : match));
  const sortKey = (item: string): [string, 1 | -1] => [pathOf(item.replace(/^[-+ ]/, '')), /^[+ ]/.test(item) ? 1 : -1];
  const sort = namesIn(parameters, 'sort')?.map(sortKey);
  const text = parameters.get('q');
  return {
    conditions: [...parameters].filter(([key]) => !RESERVED.has(key)).map((pair) => conditionOf(...pair, pathOf)),
    search: text ? searchFor(text) : undefined,
    sort: sort && Object.fromEntries(sort),
    select: namesIn(parameters, 'fields')?.map((field) => pathOf(field.trim())),
    slice: parseSlice(parameters),
  };
}

function namesIn(parameters: URLSearchParams, name: string): string[] | undefined {
  const list = parameters.getAll(name).join(',');
  if (list === '') return undefined;
  const names = list.split(',');
  if (!names.some((item) => /^[-+ ]?$/.test(item))) return names;
  throw new HTTPException(400, { message: `"${name}" must be field names with commas between them.` });
}

function conditionOf(key: string, text: string, pathOf: (field: string) => string): Fields {
  const comparison = COMPARISON.exec(key);
  const values = readings(text);
  if (!comparison) return { [pathOf(key)]: { $in: values } };
  const [, field, operator] = comparison;
  if (operator === 'ne') return { [pathOf(field)]: { $nin: values } };
  // The store compares within a type, so each reading needs a range of its own.
  return { $or: values.map((value) => ({ [pathOf(field)]: { [`$${operator}`]: value } })) };
}

/** A URL has only text, so a value stands for everything that is spelled that way. */
function readings(text: string): unknown[] {
  if (WORDS.has(text)) return [text, WORDS.get(text)];
  if (TIME.test(text) && !Number.isNaN(Date.parse(text))) return [text, new Date(text)];
  if (!NUMBER.test(text)) return [text];
  return [text, /^-?\d+$/.test(text) && !Number.isSafeInteger(Number(text)) ? BigInt(text) : Number(text)];
}

/** A predicate, because `Collection.search` takes no filter or sort. */
function searchFor(text: string): (document: Fields) => boolean {
  const fold = (words: string): string =>
    words
      .toLowerCase()
      .normalize('NFD')
      .replace(/[\u0300-\u036f]/g, '')
      .normalize();
  const needle = fold(text);
  const holds = (value: unknown): boolean => {
    if (Array.isArray(value) || isRecord(value)) return Object.values(value).some(holds);
    return ['string', 'number', 'bigint'].includes(typeof value) && fold(String(value)).includes(needle);
  };
  return (document) => Object.keys(document).some((key) => key !== '_id' && holds(document[key]));
}

// Which documents a list's query parameters ask for.
import type { PlainFields } from '../../document/value';
import type { Resources } from '../resources';
import { readings } from '../rest/list-query';
import { matching } from './patterns';
import { comparable, contains, textOf, valueAt } from './values';

const RESERVED = /^(q|callback|_|_(page|start|end|limit|sort|order|embed|expand|delay))$/;
const OPERATOR = /^(.*)_(ne|gte|lte|like)$/s;
/** json-server 0.17 lacks these two, so a field that has such a name comes first. */
const STRICT_RANGE = /^(.*)_(gt|lt)$/s;
const PLAIN_NAME = /^[a-z]\w*$/i;
/** Only an array or an object reads like this without being equal to it. */
const COMPOUND_TEXT = /^$|,|^\[object/;

export interface FieldFilter {
  path: string;
  operator: 'eq' | 'ne' | 'gt' | 'gte' | 'lt' | 'lte' | 'like';
  /** Those of a repeated parameter. One must hold, or for `ne` all. */
  values: string[];
  /** What applies in its place if no document has the field. json-server ignores such a parameter. */
  ifUnknown?: FieldFilter[];
}

/** The values of a query or a form by name, with `id[]` and `id[0]` as other spellings of a repeated `id`. */
export function parametersOf(pairs: URLSearchParams): Map<string, string[]> {
  const parameters = new Map<string, string[]>();
  for (const [key, value] of pairs) {
    const name = key.replace(/\[\d*\]$/, '');
    const values = parameters.get(name) ?? [];
    values.push(value);
    parameters.set(name, values);
  }
  return parameters;
}

export function filtersOf(parameters: Map<string, string[]>): FieldFilter[] {
  return [...parameters]
    .filter(([key]) => !RESERVED.test(key))
    .map(([key, values]) => {
      const readAs = (suffixed: RegExp): FieldFilter[] => {
        const match = suffixed.exec(key);
        return match ? [{ path: match[1], operator: match[2] as FieldFilter['operator'], values }] : [];
      };
      return readAs(OPERATOR).at(0) ?? { path: key, operator: 'eq', values, ifUnknown: readAs(STRICT_RANGE) };
    });
}

/** The documents of a collection that pass the filters and contain `search`, as clients see them. */
export function select(resources: Resources, name: string, given: FieldFilter[], search = ''): PlainFields[] {
  const read = (filter: PlainFields): PlainFields[] =>
    resources.find(name, filter).map((document) => resources.show(name, document));
  let all: PlainFields[] | undefined;
  const isKnown = (path: string): boolean => {
    if (PLAIN_NAME.test(path)) return path === resources.idField || resources.hasField(name, path);
    all ??= read({});
    return all.some((document) => valueAt(document, path) !== undefined);
  };
  const filters = given.flatMap((filter) => (filter.ifUnknown && !isKnown(filter.path) ? filter.ifUnknown : filter));
  const text = search.toLowerCase();
  const documents = (all ?? read(narrowing(resources, name, filters))).filter(
    (document) => filters.every((filter) => passes(document, filter)) && (text === '' || contains(document, text)),
  );
  const tests = filters
    .filter(({ operator }) => operator === 'like')
    .map(({ path, values }) => ({ patterns: values, texts: documents.map((each) => textOf(valueAt(each, path))) }));
  return matching(documents, tests);
}

/** A filter of the store's that finds at least the matches, so that its indexes serve. */
function narrowing(resources: Resources, name: string, filters: FieldFilter[]): PlainFields {
  const conditions = filters
    .filter(({ operator, path }) => operator === 'eq' && PLAIN_NAME.test(path))
    .filter(({ values }) => !values.some((value) => COMPOUND_TEXT.test(value)))
    .map(({ path, values }): [string, PlainFields] =>
      path === resources.idField
        ? ['_id', { $in: values.flatMap((value) => resources.findIds(name, value)) }]
        : [path, { $in: values.flatMap(readings) }],
    );
  return Object.fromEntries(conditions);
}

/** A field that is missing or `null` passes no filter, not even `ne`. Patterns are left for later. */
function passes(document: PlainFields, { path, operator, values }: FieldFilter): boolean {
  const found = valueAt(document, path);
  if (found === undefined || found === null) return false;
  switch (operator) {
    case 'eq':
      return values.includes(textOf(found));
    case 'ne':
      return !values.includes(textOf(found));
    case 'gt':
      return values.some((value) => comparable(found) > value);
    case 'lt':
      return values.some((value) => comparable(found) < value);
    case 'gte':
      return values.some((value) => comparable(found) >= value);
    case 'lte':
      return values.some((value) => comparable(found) <= value);
    case 'like':
      return true;
  }
}

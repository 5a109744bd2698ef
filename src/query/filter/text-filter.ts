import { withoutAccents } from '../../document/fold';
import { parsePath } from '../../document/path';
import { isFields, type Fields, type Value } from '../../document/value';
import type { CompiledFilter } from './filter';
import { someAt } from '../traverse';

const NOT_ASCII = /[\u0080-\uffff]/;

/** Matches the documents that have the text in a string or number, at any depth. */
export function compileTextFilter(
  text: string,
  fields: readonly string[] | undefined,
  caseSensitive: boolean,
): CompiledFilter {
  const normalise = caseSensitive ? (value: string): string => value.normalize() : fold;
  const needle = normalise(text);
  const holds = (value: Value | undefined): boolean => {
    if (typeof value === 'string') return normalise(value).includes(needle);
    if (typeof value === 'number' || typeof value === 'bigint') return String(value).includes(needle);
    if (Array.isArray(value)) return value.some(holds);
    return isFields(value) && Object.values(value).some(holds);
  };
  const paths = fields?.map(parsePath);
  const matches = (document: Value): boolean => {
    if (paths) return paths.some((keys) => someAt(document, keys, holds));
    // A random `_id` would match short texts by chance, so it counts only when `fields` names it.
    return needle === '' || Object.entries(document as Fields).some(([key, value]) => key !== '_id' && holds(value));
  };
  return { condition: undefined, matches };
}

function fold(text: string): string {
  const lower = text.toLowerCase();
  return NOT_ASCII.test(lower) ? withoutAccents(lower.normalize('NFD')) : lower;
}

import { parsePath } from '../../document/path';
import { isFields, type Fields, type Value } from '../../document/value';
import type { CompiledFilter } from './filter';
import { someAt } from '../traverse';

const ACCENTS = /[\u0300-\u036f]/g;
const NOT_ASCII = /[\u0080-\uffff]/;
// Letters whose stroke or form Unicode does not take apart.
const PLAIN_FORMS: Record<string, string> = {
  ß: 'ss',
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ħ: 'h',
  ı: 'i',
  ς: 'σ',
  æ: 'ae',
  œ: 'oe',
};
const HAS_PLAIN_FORM = new RegExp(`[${Object.keys(PLAIN_FORMS).join('')}]`, 'g');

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
  if (!NOT_ASCII.test(lower)) return lower;
  return lower
    .normalize('NFD')
    .replace(ACCENTS, '')
    .normalize()
    .replace(HAS_PLAIN_FORM, (letter) => PLAIN_FORMS[letter]);
}

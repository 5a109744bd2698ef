import { withoutAccents } from '../document/fold';
import { isRecord } from '../document/value';

const WORD = /[\p{L}\p{N}\p{M}]+/gu;
/** Scripts that put no spaces between words, where each character has to count as one. */
const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]/gu;

/** Splits a text into words, without case or accents. */
export function wordsOf(text: string): string[] {
  const plain = withoutAccents(text.normalize('NFKD').toLowerCase());
  return plain.replace(UNSPACED, ' $& ').match(WORD) ?? [];
}

/** The strings and numbers in a value, at any depth. Dates and bytes hold no words. */
export function textOf(value: unknown): string {
  if (typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint') return String(value);
  if (Array.isArray(value)) return value.map(textOf).join(' ');
  return isRecord(value) ? textOf(Object.values(value)) : '';
}

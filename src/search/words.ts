import { isRecord } from '../document/value';

const WORD = /[\p{L}\p{N}\p{M}]+/gu;
/** Scripts that put no spaces between words, where each character has to count as one. */
const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]/gu;
/** Letters that are no base letter plus an accent to Unicode, and what people type for them. */
const TYPED_AS = new Map('ß:ss æ:ae œ:oe ø:o ł:l đ:d ħ:h ı:i ς:σ'.split(' ').map((pair) => [pair[0], pair.slice(2)]));

/** Splits a text into words, without case or accents. */
export function wordsOf(text: string): string[] {
  const plain = text
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[\u0300-\u036f]/g, '')
    .normalize()
    .replace(/[\u00df-\u03c2]/g, (letter) => TYPED_AS.get(letter) ?? letter);
  return plain.replace(UNSPACED, ' $& ').match(WORD) ?? [];
}

/** The strings and numbers in a value, at any depth. Dates and bytes hold no words. */
export function textOf(value: unknown): string {
  if (typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint') return String(value);
  if (Array.isArray(value)) return value.map(textOf).join(' ');
  return isRecord(value) ? textOf(Object.values(value)) : '';
}

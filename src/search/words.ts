// How a text is split into words. Every function but `fold` and `textOf` takes text that has been folded.
import { withoutAccents } from '../document/fold';
import { isRecord } from '../document/value';

const LETTER = String.raw`[\p{L}\p{N}\p{M}]`;
/** Scripts without spaces in which a character has a meaning of its own, and so counts as a word. */
const BY_CHARACTER = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}`;
/** Scripts without spaces whose words only a dictionary can tell apart. */
const BY_DICTIONARY = String.raw`\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}`;
const SPACED_LETTER = `(?![${BY_CHARACTER}${BY_DICTIONARY}])${LETTER}`;

const NOT_ASCII = /[\u0080-\uffff]/;
const CHARACTER = new RegExp(`[${BY_CHARACTER}]`, 'gu');
const DICTIONARY_RUN = new RegExp(`[${BY_DICTIONARY}]+`, 'gu');
/** Shorter ones stand inside too many others by chance. */
const DICTIONARY_WORD = new RegExp(`^(?!\\p{M})[${BY_DICTIONARY}]{3,30}$`, 'u');
const UNSPACED = new RegExp(`[${BY_CHARACTER}${BY_DICTIONARY}]`, 'u');
/** A word, or several that are joined as in `wi-fi`, `joe's` and `node.js`. `3.14` is not `314`, so digits do not join. */
const COMPOUND = new RegExp(String.raw`${LETTER}+(?:(?!(?<=\d).\d)[-'.]${LETTER}+){0,15}`, 'gu');
const JOINER = /[-'.]/;
/** A place between two letters of a word, or before the signs that end `c#` and `c++`. */
const INSIDE_WORD = new RegExp(`(?<=${SPACED_LETTER})(?=${SPACED_LETTER}|[#+]{1,2}(?![#+]|${LETTER}))`, 'uy');
/** The punctuation of a sentence, as opposed to that of a name such as `.net`. */
const OUTER_PUNCTUATION = /^["'¿¡\p{Ps}\p{Pi}]+|["'.,;:!?。、\p{Pe}\p{Pf}]+$/gu;
/** `Intl.Segmenter` takes time by the square of a text's length. */
const SEGMENTED_AT_ONCE = 500;

let segmenter: Intl.Segmenter | undefined;

/** The text without case or accents, and with one kind of apostrophe and hyphen. */
export function fold(text: string): string {
  if (!NOT_ASCII.test(text)) return text.toLowerCase();
  return (
    withoutAccents(text.normalize('NFKD').toLowerCase())
      .replace(/[\u2018\u2019\u02bc]/g, "'")
      .replaceAll('\u2010', '-')
      // NFKD splits the Thai and Lao vowel "am" in two, and the dictionaries know it only whole.
      .replaceAll('\u0e4d\u0e32', '\u0e33')
      .replaceAll('\u0ecd\u0eb2', '\u0eb3')
  );
}

/** The words that a text is found by. `wi-fi` has three: `wi`, `fi` and `wifi`. */
export function wordsOf(text: string): string[] {
  const words: string[] = [];
  for (const compound of compoundsOf(text)) {
    if (!JOINER.test(compound)) {
      words.push(compound);
      continue;
    }
    const parts = partsOf(compound);
    words.push(...parts, parts.join(''));
    // So that `wifi` also finds `wi-fi-enabled`.
    if (parts.length > 2) words.push(...parts.slice(1).map((part, i) => parts[i] + part));
  }
  return NOT_ASCII.test(text) ? words.concat(words.filter(isDictionaryWord).flatMap(endingsOf)) : words;
}

/** A dictionary lists "eat rice" as one word. So such a word is sought as a prefix, of others and of their endings. */
export function isDictionaryWord(word: string): boolean {
  return DICTIONARY_WORD.test(word);
}

/** Each has a mark at its end, so that it matches only by prefix, and so scores below a whole word. */
function endingsOf(word: string): string[] {
  const endings = Array.from(word.slice(1), (_, i) => word.slice(i + 1));
  return endings.filter(isDictionaryWord).map((ending) => `${ending}…`);
}

/** The words of a text, with those that are joined, such as `wi-fi`, left in one piece. */
export function compoundsOf(text: string): string[] {
  const spaced = NOT_ASCII.test(text)
    ? text.replace(CHARACTER, ' $& ').replace(DICTIONARY_RUN, (run) => ` ${segmentsOf(run).join(' ')} `)
    : text;
  return spaced.match(COMPOUND) ?? [];
}

export function partsOf(compound: string): string[] {
  return compound.split(JOINER);
}

/** What a hit should have just as it was typed: the whole search, and each of its words with their signs. */
export function phrasesOf(search: string): string[] {
  const typed = search.trim().split(/\s+/);
  const segments = typed.filter((each) => UNSPACED.test(each)).flatMap(segmentsOf);
  const phrases = [typed.join(' '), ...typed, ...segments].map((each) => each.replace(OUTER_PUNCTUATION, ''));
  return [...new Set(phrases)].filter((phrase) => compoundsOf(phrase).length > 0);
}

/** Whether the phrase stands in the text, other than as a part of a longer word. */
export function hasPhrase(text: string, phrase: string): boolean {
  for (let at = text.indexOf(phrase); at !== -1; at = text.indexOf(phrase, at + 1)) {
    if (!isInsideWord(text, at) && !isInsideWord(text, at + phrase.length)) return true;
  }
  return false;
}

/** The strings and numbers in a value, at any depth, each on a line. Dates and bytes hold no words. */
export function textOf(value: unknown): string {
  if (typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint') return String(value);
  if (Array.isArray(value)) return value.map(textOf).join('\n');
  return isRecord(value) ? textOf(Object.values(value)) : '';
}

function isInsideWord(text: string, at: number): boolean {
  INSIDE_WORD.lastIndex = at;
  return INSIDE_WORD.test(text);
}

function segmentsOf(run: string): string[] {
  // The locale is fixed, so that the machine's own cannot change a result. The dictionary goes by the script.
  segmenter ??= new Intl.Segmenter('en', { granularity: 'word' });
  const segments: string[] = [];
  for (let start = 0; start < run.length;) {
    const end = start + SEGMENTED_AT_ONCE;
    const found = Array.from(segmenter.segment(run.slice(start, end)), ({ segment }) => segment);
    // The cut may have split a word, and misled the dictionary about those just before it.
    const sure = end < run.length && found.length > 3 ? found.slice(0, -3) : found;
    segments.push(...sure);
    start += sure.join('').length;
  }
  return segments;
}

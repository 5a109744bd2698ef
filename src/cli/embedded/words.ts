// Splits a line as people type it in a chat: JSON without a shell's quotes, and with a phone's punctuation.
import { InvalidArgumentError } from 'commander';

const CURLY_QUOTES = '“”„«»';
const SINGLE_QUOTES = "'‘’‚";
const STARTS_JSON = new RegExp(`^[{["${CURLY_QUOTES}]`);
/** What may follow a string, in JSON and between words. */
const AFTER_JSON_STRING = /\s*(?:[,:}\]]|$)/y;
const AFTER_WORD = /\s|$/y;

interface Scanned {
  text: string;
  end: number;
}

export function splitLine(line: string): string[] {
  const words: string[] = [];
  const nextWord = /\S+/g;
  for (let match = nextWord.exec(line); match; match = nextWord.exec(line)) {
    const { text, end } = scanWord(line, match.index, match[0]);
    words.push(text);
    nextWord.lastIndex = end;
  }
  return words;
}

/** A word that was split off by the caller, with the punctuation that the commands expect. */
export function straighten(word: string): string {
  if (!STARTS_JSON.test(word)) return withHyphens(word);
  const { text, end } = scanJson(word, 0);
  return text + word.slice(end);
}

/** Double quotes stay on a word, since they make a JSON string. This takes them off a name or a key. */
export function unquote(word: string): string {
  if (!/^".*"$/s.test(word)) return word;
  try {
    return JSON.parse(word) as string;
  } catch {
    throw new InvalidArgumentError(`${word} is in double quotes, and so must be a JSON string.`);
  }
}

function scanWord(line: string, start: number, upToSpace: string): Scanned {
  if (SINGLE_QUOTES.includes(line[start])) return scanSingleQuoted(line, start);
  if (!STARTS_JSON.test(upToSpace)) return { text: withHyphens(upToSpace), end: start + upToSpace.length };
  return scanJson(line, start);
}

/** A phone turns two hyphens into a dash. */
function withHyphens(word: string): string {
  return word.replace(/^[–—](?=[a-z])/, '--');
}

/** A shell's quotes, which come off. An apostrophe inside a word, or inside JSON, does not close them. */
function scanSingleQuoted(line: string, start: number): Scanned {
  const from = '{['.includes(line[start + 1]) ? scanJson(line, start + 1).end : start + 1;
  for (let i = from; i < line.length; i++)
    if (SINGLE_QUOTES.includes(line[i]) && matchesAt(AFTER_WORD, line, i + 1))
      return { text: straighten(line.slice(start + 1, i)), end: i + 1 };
  throw new InvalidArgumentError(`the quote at character ${start + 1} is not closed`);
}

/** Reads to the first space outside strings and brackets. What is malformed is left for the JSON parser to explain. */
function scanJson(line: string, start: number): Scanned {
  let text = '';
  let depth = 0;
  let i = start;
  while (i < line.length) {
    const character = line[i];
    if (depth <= 0 && i > start && (/\s/.test(character) || SINGLE_QUOTES.includes(character))) break;
    if (character === '"' || CURLY_QUOTES.includes(character)) {
      const string = scanString(line, i, depth > 0 ? AFTER_JSON_STRING : AFTER_WORD);
      text += string.text;
      i = string.end;
      continue;
    }
    if ('{['.includes(character)) depth++;
    if ('}]'.includes(character)) depth--;
    // JSON does not know a no-break space.
    text += character === '\u00a0' ? ' ' : character;
    i++;
  }
  return { text, end: i };
}

/** Curly quotes inside a string are its text, unless one opened it, they are not a pair, and it can end there. */
function scanString(line: string, start: number, after: RegExp): Scanned {
  const isCurly = line[start] !== '"';
  let openQuotes = 0;
  for (let i = start + 1; i < line.length; i++) {
    const character = line[i];
    if (character === '\\') i++;
    else if (character === '"') return { text: `"${line.slice(start + 1, i)}"`, end: i + 1 };
    else if (isCurly && CURLY_QUOTES.includes(character)) {
      if (openQuotes > 0 && character !== line[start]) openQuotes--;
      else if (matchesAt(after, line, i + 1)) return { text: `"${line.slice(start + 1, i)}"`, end: i + 1 };
      else if (character === line[start]) openQuotes++;
    }
  }
  return { text: line.slice(start), end: line.length };
}

function matchesAt(pattern: RegExp, text: string, index: number): boolean {
  pattern.lastIndex = index;
  return pattern.test(text);
}

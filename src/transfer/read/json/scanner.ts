import { setField } from '../../../document/value';
import { malformed } from '../text/malformed';

/** Room for the store's 100 levels, each wrapped in a tag. */
const MAX_DEPTH = 256;
const WORD = /[\w.+-]*/y;
const NUMBER = /^-?(?:0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;
const STRING_STOP = /["\\\p{Cc}]/gu;
/** Python writes the last three, though JSON lacks them. */
const CONSTANTS = new Map<string, unknown>([
  ['true', true],
  ['false', false],
  ['null', null],
  ['NaN', NaN],
  ['Infinity', Infinity],
  ['-Infinity', -Infinity],
]);

/** Thrown when the text at hand ends, but the file does not. */
export const NEEDS_MORE = new Error('More text is needed.');

/** Parses JSON with comments and trailing commas. An integer beyond the safe range becomes a `bigint`. */
export class JsonScanner {
  at = 0;
  /** Where the objects two levels down begin: the records of a file of collections. */
  lines: Map<unknown, number> | undefined;

  constructor(
    readonly file: string,
    public text: string,
    public line: number,
    public complete: boolean,
  ) {}

  fail(expected: string): never {
    const found = this.at < this.text.length ? JSON.stringify(this.text.slice(this.at, this.at + 20)) : 'the end';
    throw malformed(this, `Malformed JSON: expected ${expected}, but found ${found}.`);
  }

  /** The next character that counts, or `''` at the end. */
  peek(): string {
    const { text } = this;
    for (; ; this.at++) {
      const character = text.charAt(this.at);
      if (character === '\n') this.line++;
      else if (character === '/') this.#comment();
      else if (character !== ' ' && character !== '\t' && character !== '\r' && character !== '\ufeff') {
        if (character === '') this.#reachedEnd();
        return character;
      }
    }
  }

  /** Steps over `character` if it is next. */
  take(character: string): boolean {
    if (this.peek() !== character) return false;
    this.at++;
    return true;
  }

  /** Steps over the comma after an item. */
  endItem(closer: string): void {
    if (!this.take(',') && this.peek() !== closer) this.fail(`"," or "${closer}"`);
  }

  value(depth = 0): unknown {
    if (depth > MAX_DEPTH) throw malformed(this, 'The value is nested too deeply.');
    if (this.peek() === '"') return this.#string();
    if (this.take('{')) return this.#object(depth);
    if (!this.take('[')) return this.#word();
    const items: unknown[] = [];
    while (!this.take(']')) {
      items.push(this.value(depth + 1));
      this.endItem(']');
    }
    return items;
  }

  #reachedEnd(): void {
    if (!this.complete) throw NEEDS_MORE;
  }

  /** Stops on the comment's last character. */
  #comment(): void {
    const { text } = this;
    const kind = text.charAt(this.at + 1);
    if (kind === '') this.#reachedEnd();
    if (kind !== '/' && kind !== '*') this.fail('a value or a comment');
    const end = text.indexOf(kind === '/' ? '\n' : '*/', this.at + 2);
    if (end < 0) this.#reachedEnd();
    if (kind === '/') this.at = (end < 0 ? text.length : end) - 1;
    else if (end < 0) this.fail('a comment that ends');
    else for (; this.at <= end; this.at++) if (text[this.at] === '\n') this.line++;
  }

  #object(depth: number): Record<string, unknown> {
    const object: Record<string, unknown> = {};
    if (depth === 2) this.lines?.set(object, this.line);
    while (!this.take('}')) {
      if (this.peek() !== '"') this.fail('a key in double quotes');
      const key = this.#string();
      if (!this.take(':')) this.fail('":"');
      setField(object, key, this.value(depth + 1));
      this.endItem('}');
    }
    return object;
  }

  #string(): string {
    const { text, at } = this;
    let plain = true;
    for (STRING_STOP.lastIndex = at + 1; STRING_STOP.test(text); plain = false) {
      const end = STRING_STOP.lastIndex;
      if (text[end - 1] === '\n') return this.fail('a string that ends on its line');
      if (text[end - 1] === '\\') STRING_STOP.lastIndex++;
      if (text[end - 1] !== '"') continue;
      try {
        const value = plain ? text.slice(at + 1, end - 1) : (JSON.parse(text.slice(at, end)) as string);
        this.at = end;
        return value;
      } catch {
        this.fail('a string with valid escapes');
      }
    }
    this.#reachedEnd();
    return this.fail('a string that ends');
  }

  #word(): unknown {
    WORD.lastIndex = this.at;
    WORD.test(this.text);
    const end = WORD.lastIndex;
    if (end === this.text.length) this.#reachedEnd();
    const word = this.text.slice(this.at, end);
    const match = NUMBER.exec(word);
    if (match === null && !CONSTANTS.has(word)) this.fail('a value');
    this.at = end;
    if (match === null) return CONSTANTS.get(word);
    const isInteger = match[1] === undefined && match[2] === undefined;
    return isInteger && !Number.isSafeInteger(Number(word)) ? BigInt(word) : Number(word);
  }
}

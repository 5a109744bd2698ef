import type { Output } from '../context';

const COLUMNS = 80;
const CUT_MARK = '\n... (cut)';

/** Collects what a command prints, and tells it to stop once there is more than can be shown. */
export class Transcript implements Output {
  readonly isTTY = true;
  readonly columns = COLUMNS;
  readonly wrapsLines = true;
  readonly #maxLength: number;
  #text = '';

  constructor(maxLength: number) {
    this.#maxLength = maxLength;
  }

  write(text: string, done?: (error?: Error) => void): void {
    if (!this.#isFull()) this.#text += text;
    done?.(this.#isFull() ? new Error('The output is full.') : undefined);
  }

  /** No longer than `maxLength`, with the mark of a cut, and without the last line break. */
  toString(): string {
    if (!this.#isFull()) return this.#text.replace(/\n$/, '');
    const mark = CUT_MARK.slice(0, this.#maxLength);
    const kept = this.#text.slice(0, this.#maxLength - mark.length);
    return kept.replace(/[\ud800-\udbff\n]$/, '') + mark;
  }

  #isFull(): boolean {
    return this.#text.length - '\n'.length > this.#maxLength;
  }
}

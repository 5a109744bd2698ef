import type { File } from '../platform/file-system';
import { LineSplitter } from './line-splitter';

const FIRST_READ_BYTES = 16 * 1024;
const READ_BYTES = 512 * 1024;

/** The end of a line: its byte offset, and how many lines lie before that. */
export interface LinePosition {
  offset: number;
  line: number;
}

/** Reads a file's lines, and knows where each ends. */
export class LineReader {
  /** The position after the line returned last. */
  offset = 0;
  line = 0;
  /** Whether that line had its newline. Only a file's last line can lack one. */
  terminated = true;

  readonly #file: File;
  readonly #splitter = new LineSplitter();
  #buffer = Buffer.allocUnsafe(FIRST_READ_BYTES);
  #readTo = 0;

  constructor(file: File) {
    this.#file = file;
  }

  /** Goes to a position, forgetting what was read ahead. */
  seek({ offset, line }: LinePosition): void {
    this.offset = offset;
    this.line = line;
    this.#readTo = offset;
    this.#splitter.clear();
  }

  /** The next line without its LF or CRLF, good until the next call; `undefined` at the end. */
  next(): Buffer | undefined {
    let whole = this.#splitter.next();
    while (!whole && this.#readMore()) whole = this.#splitter.next();
    const line = whole ?? this.#splitter.rest();
    if (!line) return undefined;
    this.terminated = whole !== undefined;
    this.offset = this.#readTo - this.#splitter.bytesAhead;
    this.line++;
    return line;
  }

  #readMore(): boolean {
    const count = this.#file.read(this.#buffer, this.#readTo);
    if (count === 0) return false;
    this.#readTo += count;
    this.#splitter.add(this.#buffer.subarray(0, count));
    if (count === this.#buffer.length && count < READ_BYTES) this.#buffer = Buffer.allocUnsafe(count * 2);
    return true;
  }
}

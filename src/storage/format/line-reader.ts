import type { File } from '../platform/file-system';

const NEWLINE = 10;
const CARRIAGE_RETURN = 13;
const FIRST_READ_BYTES = 16 * 1024;
const READ_BYTES = 512 * 1024;

/** The end of a line: its byte offset, and how many lines lie before that. */
export interface LinePosition {
  offset: number;
  line: number;
}

/** Reads a file's lines as bytes, so that a character split between two reads is never decoded in halves. */
export class LineReader {
  /** The position after the line returned last. */
  offset = 0;
  line = 0;
  /** Whether that line had its newline. Only a file's last line can lack one. */
  terminated = true;

  readonly #file: File;
  #buffer = Buffer.allocUnsafe(FIRST_READ_BYTES);
  #filled = this.#buffer.subarray(0, 0);
  #start = 0;

  constructor(file: File) {
    this.#file = file;
  }

  /** Goes to a position, forgetting what was read ahead. */
  seek({ offset, line }: LinePosition): void {
    this.offset = offset;
    this.line = line;
    if (this.#buffer.length > READ_BYTES) this.#buffer = Buffer.allocUnsafe(FIRST_READ_BYTES);
    this.#filled = this.#buffer.subarray(0, 0);
    this.#start = 0;
  }

  /** The next line without its LF or CRLF, good until the next call; `undefined` at the end. */
  next(): Buffer | undefined {
    let end = this.#filled.indexOf(NEWLINE, this.#start);
    while (end < 0) {
      const searched = this.#filled.length - this.#start;
      if (!this.#readMore()) break;
      end = this.#filled.indexOf(NEWLINE, searched);
    }
    const start = this.#start;
    if (end < 0 && start === this.#filled.length) return undefined;
    this.terminated = end >= 0;
    if (end < 0) end = this.#filled.length;
    this.#start = this.terminated ? end + 1 : end;
    this.offset += this.#start - start;
    this.line++;
    return this.#filled.subarray(start, end > start && this.#filled[end - 1] === CARRIAGE_RETURN ? end - 1 : end);
  }

  #readMore(): boolean {
    const pending = this.#filled.subarray(this.#start);
    const wasFull = this.#filled.length === this.#buffer.length;
    if (wasFull && (this.#buffer.length < READ_BYTES || pending.length * 2 > this.#buffer.length)) {
      this.#buffer = Buffer.allocUnsafe(this.#buffer.length * 2);
    }
    pending.copy(this.#buffer);
    this.#start = 0;
    const count = this.#file.read(this.#buffer.subarray(pending.length), this.offset + pending.length);
    this.#filled = this.#buffer.subarray(0, pending.length + count);
    return count > 0;
  }
}

// Cuts lines into rows of one size, and puts them together again.
import { ROW_BYTES } from './protocol';

const NEWLINE = 10;

export class RowCutter {
  #lines: Buffer[] = [];
  #bytes = 0;

  /** Takes a copy of the line, and returns the rows that it has filled. */
  add(line: Buffer): Buffer[] {
    this.#lines.push(Buffer.from(line));
    this.#bytes += line.length;
    if (this.#bytes < ROW_BYTES) return [];
    let rest = Buffer.concat(this.#lines);
    const rows: Buffer[] = [];
    // Copies, because a view takes all the memory behind it along to the worker.
    for (; rest.length >= ROW_BYTES; rest = rest.subarray(ROW_BYTES))
      rows.push(Buffer.from(rest.subarray(0, ROW_BYTES)));
    [this.#lines, this.#bytes] = [[rest], rest.length];
    return rows;
  }

  /** The last row, unless it would be empty. */
  end(): Buffer[] {
    return this.#bytes > 0 ? [Buffer.concat(this.#lines)] : [];
  }
}

export class LineJoiner {
  #rest: Buffer[] = [];

  /** Whether a line has begun and not ended. */
  get hasRest(): boolean {
    return this.#rest.length > 0;
  }

  /** Yields the lines that end in this row, without their newlines. */
  *add(row: Uint8Array): Generator<Buffer> {
    let bytes = Buffer.from(row.buffer, row.byteOffset, row.length);
    for (let end; (end = bytes.indexOf(NEWLINE)) >= 0; bytes = bytes.subarray(end + 1)) {
      const piece = bytes.subarray(0, end);
      yield this.hasRest ? Buffer.concat([...this.#rest.splice(0), piece]) : piece;
    }
    if (bytes.length > 0) this.#rest.push(bytes);
  }
}

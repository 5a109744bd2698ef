// Cuts lines into rows of one size.
import { ROW_BYTES } from './protocol';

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

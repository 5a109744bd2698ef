const NEWLINE = 10;
const CARRIAGE_RETURN = 13;

/** Cuts chunks into lines. It works on bytes, so that a character split between two chunks is never decoded in halves. */
export class LineSplitter {
  #chunk: Buffer = Buffer.alloc(0);
  #start = 0;
  /** The pieces of a line that earlier chunks have begun. */
  #begun: Buffer[] = [];

  /** How much of the last chunk lies beyond the line returned last. */
  get bytesAhead(): number {
    return this.#chunk.length - this.#start;
  }

  /** Call it once `next` has found no more lines. By then the memory of the chunk before is free for reuse. */
  add(chunk: Uint8Array): void {
    this.#chunk = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    this.#start = 0;
  }

  /** The next line without its LF or CRLF; `undefined` when the chunk ends no more lines. */
  next(): Buffer | undefined {
    const start = this.#start;
    const end = this.#chunk.indexOf(NEWLINE, start);
    if (end < 0) {
      if (this.bytesAhead > 0) this.#begun.push(Buffer.from(this.#chunk.subarray(start)));
      this.#start = this.#chunk.length;
      return undefined;
    }
    this.#start = end + 1;
    const piece = this.#chunk.subarray(start, end);
    return withoutReturn(this.#begun.length > 0 ? Buffer.concat([...this.#begun.splice(0), piece]) : piece);
  }

  /** Adds a chunk, and yields the lines that end in it. */
  *linesOf(chunk: Uint8Array): Generator<Buffer> {
    this.add(chunk);
    for (let line = this.next(); line; line = this.next()) yield line;
  }

  /** Takes out the last line, if it lacks its newline. */
  rest(): Buffer | undefined {
    return this.#begun.length > 0 ? withoutReturn(Buffer.concat(this.#begun.splice(0))) : undefined;
  }

  /** Forgets everything that it was given. */
  clear(): void {
    this.#start = this.#chunk.length;
    this.#begun = [];
  }
}

/** Every line, also a last one that lacks its newline. */
export function* linesIn(chunks: Iterable<Uint8Array>): Generator<Buffer> {
  const splitter = new LineSplitter();
  for (const chunk of chunks) yield* splitter.linesOf(chunk);
  const rest = splitter.rest();
  if (rest) yield rest;
}

/** Git and editors on Windows put a CR before each newline. */
export function withoutReturn(line: Buffer): Buffer {
  return line[line.length - 1] === CARRIAGE_RETURN ? line.subarray(0, -1) : line;
}

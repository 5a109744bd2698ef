/** Where a column has several, a cell is tried in this order. */
export const CSV_TYPES = ['boolean', 'number', 'bigint', 'date', 'json', 'bytes', 'text'] as const;

export type CsvType = (typeof CSV_TYPES)[number];

/** What settles a file that is ambiguous. */
export interface ReadOptions {
  /** `utf-8`, `utf-16le`, `utf-16be`, `windows-1252`, or another that `TextDecoder` knows. Detected by default. */
  encoding?: string;
  /** CSV: the character between cells. Detected by default. */
  delimiter?: string;
  /** CSV: the decimal mark. Detected by default. */
  decimal?: '.' | ',';
  /** CSV: `false` when the first row is data. */
  header?: boolean;
  /** CSV: turn a header such as `address.city` into a nested field. */
  nest?: boolean;
  /** CSV: types by column name. `stored` keeps each stored value that a spreadsheet may have rewritten. */
  types?: Readonly<Record<string, CsvType | 'stored'>>;
  /** Paths whose ISO 8601 text is to become a `Date`. Other dates stay text. */
  dates?: readonly string[];
}

/** Takes what a reader finds, in the file's order. */
export interface Sink {
  /** A document, for the named collection or else the file's own. */
  record(record: unknown, line: number | undefined, collection?: string): void;
  /** A collection that exists even if no record follows. */
  collection(name?: string): void;
  /** A single value for `kv`. */
  value(key: string, value: unknown): void;
  /** A whole parsed file, to be read as JSON would be: an array of records, or an object of collections and values. */
  tree(tree: unknown): void;
  /** A decision that the user should hear of, such as the type of a column. */
  note(message: string): void;
}

/** One file's text, a piece at a time. It may be iterated again from the start. */
export interface Input {
  file: string;
  options: ReadOptions;
  text(): AsyncIterable<string>;
}

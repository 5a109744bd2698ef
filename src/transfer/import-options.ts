import { BOOLEAN, type Expectation, expectOptions, FUNCTION, isText } from '../addon/options';
import type { ReadOptions } from './read/reader';

export const FORMATS = ['json', 'jsonl', 'ejson', 'csv', 'tsv', 'yaml', 'xml', 'nedb', 'lokijs', 'jsonl-db'] as const;
export const CONFLICT_RULES = ['overwrite', 'skip', 'fail'] as const;

export type ImportFormat = (typeof FORMATS)[number];

export interface ImportOptions extends ReadOptions {
  /** By default it is recognised from the file's ending and content. */
  format?: ImportFormat;
  /** Where the records go. By default, the file's name. */
  collection?: string;
  /** The field that gives `_id` to a record without one. */
  idField?: string;
  /** What happens when an id or key is taken. `overwrite` by default. */
  onConflict?: (typeof CONFLICT_RULES)[number];
  /** Report what would happen, and write nothing. */
  dryRun?: boolean;
  /** Called with the number of records read so far, after every 10,000. */
  onProgress?: (records: number) => void;
}

export interface ImportCounts {
  inserted: number;
  replaced: number;
  skipped: number;
}

export interface ImportResult {
  collections: ({ name: string } & ImportCounts)[];
  kv: ImportCounts;
  /** Decisions taken on the way, such as the type of a column. */
  notes: string[];
  dryRun: boolean;
}

const TEXT: Expectation = ['a string that is not empty', isText];

function oneOf(choices: readonly unknown[]): Expectation {
  return [`one of ${choices.map((choice) => `'${String(choice)}'`).join(', ')}`, (value) => choices.includes(value)];
}

export function checkImportOptions(options: unknown): void {
  expectOptions('importData', options, {
    format: oneOf(FORMATS),
    collection: TEXT,
    idField: TEXT,
    onConflict: oneOf(CONFLICT_RULES),
    dryRun: BOOLEAN,
    onProgress: FUNCTION,
    encoding: TEXT,
    delimiter: TEXT,
    decimal: oneOf(['.', ',']),
    header: BOOLEAN,
    nest: BOOLEAN,
    dates: ['a list of paths', (value) => Array.isArray(value) && value.every(isText)],
  });
}

import { checkAddonOptions } from '../addon/options';
import { is, isText, rule } from '../arguments/checks';
import { isPlainObject } from '../document/value';
import { FORMATS, type ImportFormat } from './read/formats';
import { CSV_TYPES, type ReadOptions } from './read/reader';

export const CONFLICT_RULES = ['overwrite', 'skip', 'fail'] as const;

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

const COLUMN_TYPE = is.oneOf(...CSV_TYPES, 'stored');

export function checkImportOptions(options: unknown): void {
  checkAddonOptions('importData', options, {
    format: is.oneOf(...FORMATS),
    collection: is.text,
    idField: is.text,
    onConflict: is.oneOf(...CONFLICT_RULES),
    dryRun: is.boolean,
    onProgress: is.function,
    encoding: is.text,
    delimiter: is.text,
    decimal: is.oneOf('.', ','),
    header: is.boolean,
    nest: is.boolean,
    types: rule(
      `an object that gives each column ${COLUMN_TYPE.expected}`,
      (value) => isPlainObject(value) && Object.values(value).every((type) => COLUMN_TYPE.accepts(type)),
    ),
    dates: rule('a list of paths', (value) => Array.isArray(value) && value.every(isText)),
  });
}

import { isRecord } from '../../document/value';
import type { Id } from '../../index';
import type { ImportOptions } from '../import-options';
import type { CsvTableRow } from './csv/table';
import { malformed, type Place } from './text/malformed';

const PROGRESS_STEP = 10_000;

export interface PlannedDocument extends Place {
  document: Record<string, unknown>;
  /** At first the name of the file, where that is one document. */
  id: Id | undefined;
  /** A row of CSV, whose `document` is empty until the store is at hand. */
  row?: CsvTableRow;
}

export interface PlannedIndex extends Place {
  paths: string[];
  unique: boolean;
  expireAfterMs?: number;
}

export interface PlannedCollection {
  entries: PlannedDocument[];
  indexes: PlannedIndex[];
}

/** All that an import has read, and has yet to write. */
export class ImportPlan {
  readonly collections = new Map<string, PlannedCollection>();
  readonly values: { key: string; value: unknown; file: string }[] = [];
  readonly notes = new Set<string>();
  #read = 0;

  constructor(readonly options: ImportOptions) {}

  batch(name: string): PlannedCollection {
    let batch = this.collections.get(name);
    if (batch === undefined) {
      batch = { entries: [], indexes: [] };
      this.collections.set(name, batch);
    }
    return batch;
  }

  add(name: string, document: unknown, { file, line }: Place, id?: Id): void {
    if (!isRecord(document)) throw malformed({ file, line }, 'A record must be an object.');
    this.batch(name).entries.push({ document, file, line, id });
  }

  addRow(name: string, row: CsvTableRow): void {
    this.batch(name).entries.push({ document: {}, file: row.table.file, line: row.line, id: undefined, row });
    this.countRead();
  }

  countRead(): void {
    if (++this.#read % PROGRESS_STEP === 0) this.options.onProgress?.(this.#read);
  }
}

/** One file on its way into a plan. */
export interface ImportFile {
  plan: ImportPlan;
  file: string;
  /** The file's name without its ending. */
  name: string;
  /** Where its records go, unless it names collections itself. */
  collection: string;
  /** Set in a folder of documents, where a lone object is never a whole store. */
  isDocument: boolean;
}

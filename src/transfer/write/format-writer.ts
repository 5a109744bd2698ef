export interface ExportedCollection {
  name: string;
  documents: Iterable<{ _id: string | number }>;
  /** The same documents again, for a format that has to see them all before it writes the first. */
  preview: Iterable<object>;
  /** Takes what the user should hear of. */
  note(message: string): void;
}

export type KeyValuePairs = readonly (readonly [key: string, value: unknown])[];

/** What one export holds, all of it as of one moment. */
export interface ExportedStore {
  tables: ExportedCollection[];
  kv: KeyValuePairs;
}

/** Makes a file's text, a piece at a time. */
export interface FormatWriter {
  collection(table: ExportedCollection, pretty: boolean): Iterable<string>;
  /** Absent where a file holds one collection only. */
  store?(content: ExportedStore, pretty: boolean): Iterable<string>;
}

const BATCH_SIZE = 16;

/** The key of a collection in a whole store's file or folder, where `$kv` is taken. */
export function collectionKey(name: string): string {
  return name.startsWith('$') ? `$${name}` : name;
}

/** A few items at a time, for a library that is slow to set up for each call. */
export function* batches<T>(items: Iterable<T>): Generator<T[]> {
  let batch: T[] = [];
  for (const item of items) {
    if (batch.push(item) < BATCH_SIZE) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}

import type { Doc } from '../../document/value';
import { messageOf } from '../../errors';
import { PAUSE, Pacer, type Task } from '../platform/task';
import type { MemoryState, Operation, TableName } from './operation';
import { parseRecord } from './record';
import type { RecordReader } from './record-reader';

export interface SnapshotRecord {
  block: number;
  ops: Operation[];
  collection: TableName;
  documents: Doc[];
  end: { blocks: number; documents: number };
}

/** Loads a snapshot. It was synced before it got its name, so anything amiss in it is `CORRUPT`. */
export function* readSnapshot(records: RecordReader, state: Pick<MemoryState, 'apply'>): Task<void> {
  const pacer = new Pacer();
  const loader = new SnapshotLoader(records, state);
  for (let line = records.nextLine(); line; line = records.nextLine()) {
    loader.take(line);
    if (pacer.due(line.length)) yield PAUSE;
  }
  loader.finish();
}

/** Checks the lines after a snapshot's header, one at a time, and applies them to a state. */
export class SnapshotLoader {
  readonly #source: Pick<RecordReader, 'codec' | 'corrupt'>;
  readonly #state: Pick<MemoryState, 'apply'>;
  #blocks = 0;
  #documents = 0;
  #hasEnded = false;

  constructor(source: Pick<RecordReader, 'codec' | 'corrupt'>, state: Pick<MemoryState, 'apply'>) {
    this.#source = source;
    this.#state = state;
  }

  take(line: Buffer): void {
    const [source, state] = [this.#source, this.#state];
    if (this.#hasEnded) throw source.corrupt('comes after the end of the snapshot');
    const record = parseRecord<SnapshotRecord>(line, source.codec);
    if (!record) throw source.corrupt('is damaged');
    if (record.end) {
      if (record.end.blocks !== this.#blocks || record.end.documents !== this.#documents) {
        throw source.corrupt(`counts ${record.end.blocks} blocks, but ${this.#blocks} came before it`);
      }
      this.#hasEnded = true;
      return;
    }
    if (record.block !== ++this.#blocks) throw source.corrupt(`should be block ${this.#blocks}, but is not`);
    try {
      for (const operation of record.ops ?? []) state.apply(operation);
      for (const document of record.documents ?? []) state.apply(['put', record.collection as TableName, document]);
    } catch (error) {
      throw source.corrupt(`cannot be loaded: ${messageOf(error)}`, error);
    }
    this.#documents += record.documents?.length ?? 0;
  }

  finish(): void {
    if (this.#hasEnded) return;
    throw this.#source.corrupt('ends the file, but is not the closing line of a snapshot: the rest is missing');
  }
}

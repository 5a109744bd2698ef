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
  let blocks = 0;
  let documents = 0;
  for (let line = records.nextLine(); line; line = records.nextLine()) {
    const record = parseRecord<SnapshotRecord>(line, records.codec);
    if (!record) throw records.corrupt('is damaged');
    if (record.end) {
      if (record.end.blocks !== blocks || record.end.documents !== documents) {
        throw records.corrupt(`counts ${record.end.blocks} blocks, but ${blocks} came before it`);
      }
      if (records.nextLine()) throw records.corrupt('comes after the end of the snapshot');
      return;
    }
    if (record.block !== ++blocks) throw records.corrupt(`should be block ${blocks}, but is not`);
    try {
      for (const operation of record.ops ?? []) state.apply(operation);
      for (const document of record.documents ?? []) state.apply(['put', record.collection as TableName, document]);
    } catch (error) {
      throw records.corrupt(`cannot be loaded: ${messageOf(error)}`, error);
    }
    documents += record.documents?.length ?? 0;
    if (pacer.due(line.length)) yield PAUSE;
  }
  throw records.corrupt('ends the file, but is not the closing line of a snapshot: the rest is missing');
}

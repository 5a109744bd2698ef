// One line of a journal, and how such lines make a commit.
import type { Commit, Operation } from './operation';
import { parseRecord, type Codec } from './record';

export interface JournalRecord {
  seq: number;
  time: number;
  synced: number;
  /** These three are in the lines of a commit that has several. */
  attempt?: string;
  part?: number;
  more?: boolean;
  ops: Operation[];
}

/** `undefined` when the line is damaged, or holds a record of another kind. */
export function parseJournalRecord(line: Buffer, codec: Codec): JournalRecord | undefined {
  const record = parseRecord<JournalRecord>(line, codec);
  const isSound = Array.isArray(record?.ops) && [record.seq, record.time, record.synced].every(Number.isInteger);
  return isSound ? (record as JournalRecord) : undefined;
}

/** Puts one commit together from its lines. */
export class CommitAssembler {
  /** Present once the last line has come. */
  commit: Commit | undefined;
  #first: JournalRecord | undefined;
  #parts = 0;

  /** Takes the record if it is the commit's next line, and says whether it was. */
  add(record: JournalRecord): boolean {
    const first = this.#first ?? record;
    const isSameAttempt = record.seq === first.seq && record.attempt === first.attempt;
    if (this.commit || !isSameAttempt || (record.part ?? 0) !== this.#parts) return false;
    this.#first = first;
    this.#parts++;
    if (record !== first) for (const operation of record.ops) first.ops.push(operation);
    if (!record.more) this.commit = { seq: record.seq, time: record.time, operations: first.ops };
    return true;
  }
}

import { PAUSE, Pacer, type Task } from '../platform/task';
import type { Position } from './line-reader';
import type { Commit, Operation } from './operation';
import type { RecordReader } from './record-reader';

export interface JournalRecord {
  seq: number;
  time: number;
  synced: number;
  part?: number;
  more?: boolean;
  ops: Operation[];
}

/** Reads whole commits from a journal, and tells the marks of a crash from damage. */
export class JournalReader {
  readonly records: RecordReader;
  /** The last whole commit, and where it ends. */
  seq: number;
  end: Position;
  /** The highest `seq` that the journal shows to have been synced. */
  synced: number;

  constructor(records: RecordReader) {
    this.records = records;
    this.seq = this.synced = records.header.seq;
    this.end = { offset: records.lines.offset, line: records.lines.line };
  }

  /**
   * Hands `take` each commit after `end`, up to `lastSeq` or until none is left. Bytes that remain in the second
   * case are an unfinished or unsynced write; for other damage this throws `CORRUPT`.
   */
  *read(take: (commit: Commit) => void, lastSeq = Infinity): Task<void> {
    const { records } = this;
    const pacer = new Pacer();
    records.lines.seek(this.end);
    let operations: Operation[] = [];
    let part = 0;
    for (let line = records.nextLine(); line && this.seq < lastSeq; line = records.nextLine()) {
      const record = records.lines.terminated ? this.parse(line) : undefined;
      if (!record) return this.#checkTail(line);
      if (record.seq !== this.seq + 1) throw records.corrupt(`holds commit ${record.seq} where ${this.seq + 1} is due`);
      if ((record.part ?? 0) !== part) throw records.corrupt(`holds a part of commit ${record.seq} out of order`);
      if (part++ === 0) operations = record.ops;
      else for (const operation of record.ops) operations.push(operation);
      if (!record.more) {
        take({ seq: record.seq, time: record.time, operations });
        this.seq = record.seq;
        this.synced = Math.max(this.synced, record.synced);
        this.end = { offset: records.lines.offset, line: records.lines.line };
        part = 0;
      }
      if (pacer.due(line.length)) yield PAUSE;
    }
  }

  parse(line: Buffer): JournalRecord | undefined {
    const record = this.records.parse<JournalRecord>(line);
    const sound =
      record && Array.isArray(record.ops) && [record.seq, record.time, record.synced].every(Number.isInteger);
    return sound ? (record as JournalRecord) : undefined;
  }

  /** A crash leaves a last line without its newline. A power cut may also leave NULs, but only in unsynced bytes. */
  #checkTail(firstBadLine: Buffer): void {
    const { records } = this;
    const damage = records.corrupt('is damaged');
    for (let line: Buffer | undefined = firstBadLine; line; line = records.nextLine()) {
      const hasHole = line.includes(0);
      for (const piece of hasHole ? betweenNuls(line) : [line]) {
        const record = this.parse(piece);
        if (record ? record.synced > this.seq : !hasHole && records.lines.terminated) throw damage;
      }
    }
  }
}

/** A hole may have swallowed a newline, which leaves a sound record in the middle of a bad line. */
export function* betweenNuls(line: Buffer): Generator<Buffer> {
  for (let start = 0; start < line.length; start++) {
    if (line[start] === 0) continue;
    const hole = line.indexOf(0, start);
    const end = hole < 0 ? line.length : hole;
    yield line.subarray(start, line[end - 1] === 13 ? end - 1 : end);
    start = end;
  }
}

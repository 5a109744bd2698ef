import { codeOf } from '../../errors';
import { HeapWarning } from '../../heap/warning';
import { PAUSE, Pacer, type Task } from '../platform/task';
import { CommitAssembler, parseJournalRecord, type JournalRecord } from './journal-record';
import type { LinePosition } from './line-reader';
import { withoutReturn } from './line-splitter';
import type { Commit, Sieve } from './operation';
import type { RecordReader } from './record-reader';

/** Bytes in a journal that are no part of the store's content. */
export interface Leftover {
  file: string;
  line: number;
  bytes: number;
}

const REREADS = 2;

/** Reads whole commits from a journal, and tells the marks of a crash from damage. */
export class JournalReader {
  readonly records: RecordReader;
  /** The last whole commit, and where it ends. */
  seq: number;
  end: LinePosition;
  /** The highest `seq` that the journal shows to have been synced. */
  synced: number;
  /** How much of the file this process has synced itself. */
  syncedBytes = 0;
  sieve: Sieve | undefined;
  readonly #pacer = new Pacer();
  readonly #heap = new HeapWarning();
  #readAheadIsGood = true;

  constructor(records: RecordReader) {
    this.records = records;
    this.seq = records.header.seq;
    this.synced = this.seq;
    this.end = { offset: records.lines.offset, line: records.lines.line };
  }

  /**
   * The commit after `end`, or `undefined`. Any bytes that remain in the second case are an unfinished or unsynced
   * write; for other damage this throws `CORRUPT`.
   */
  *next(): Task<Commit | undefined> {
    for (let attempt = 0; ; attempt++) {
      try {
        return yield* this.#read();
      } catch (error) {
        // A live writer may have cut a failed append back, and written over it, between two reads.
        if (codeOf(error) !== 'CORRUPT' || attempt === REREADS) throw error;
      }
    }
  }

  *#read(): Task<Commit | undefined> {
    const { records } = this;
    if (!this.#readAheadIsGood || records.lines.offset !== this.end.offset) records.lines.seek(this.end);
    this.#readAheadIsGood = false;
    const assembler = new CommitAssembler();
    for (let line = records.nextLine(); line; line = records.nextLine()) {
      const record = records.lines.terminated ? this.parse(line) : undefined;
      if (!record) {
        this.#checkTail(line);
        return;
      }
      if (record.seq !== this.seq + 1) throw records.corrupt(`holds commit ${record.seq} instead of ${this.seq + 1}`);
      if (this.sieve) record.ops = this.sieve(record.ops);
      if (!assembler.add(record)) throw records.corrupt(`holds a part of commit ${record.seq} out of order`);
      if (this.#pacer.due(line.length)) yield PAUSE;
      // A commit of many lines is held whole before any of it is applied.
      if (record.part) this.#heap.look();
      if (!assembler.commit) continue;
      this.seq = record.seq;
      this.synced = Math.max(this.synced, record.synced);
      this.end = { offset: records.lines.offset, line: records.lines.line };
      this.#readAheadIsGood = true;
      return assembler.commit;
    }
    return undefined;
  }

  /** Bytes past the last whole commit may have been cut and written over since they were read. */
  forgetReadAhead(): void {
    this.#readAheadIsGood = false;
  }

  /** The bytes after the last whole commit, if there are any. */
  tail(): Leftover | undefined {
    const bytes = this.records.file.stat().size - this.end.offset;
    return bytes > 0 ? { file: this.records.path, line: this.end.line + 1, bytes } : undefined;
  }

  parse(line: Buffer): JournalRecord | undefined {
    return parseJournalRecord(line, this.records.codec);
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
      // What a live writer has added since is the rest of this line, and would look like a damaged one.
      if (!records.lines.terminated) return;
    }
  }
}

/** A hole may have swallowed a newline, which leaves a sound record in the middle of a bad line. */
export function* betweenNuls(line: Buffer): Generator<Buffer> {
  for (let start = 0; start < line.length; start++) {
    if (line[start] === 0) continue;
    const hole = line.indexOf(0, start);
    const end = hole < 0 ? line.length : hole;
    yield withoutReturn(line.subarray(start, end));
    start = end;
  }
}

import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { DaybookError } from '../errors';
import { ioError } from './faults';
import type { Folder } from './folder';
import { FORMAT, type Header } from './format/header';
import type { JournalReader } from './format/journal-reader';
import { writeCommit } from './format/journal-writer';
import type { Commit } from './format/operation';
import { RecordWriter } from './format/record-writer';
import type { Lock } from './lock/lock';
import type { File } from './platform/file-system';
import { bestEffort, readPieces, syncFolder, syncParents, withFile, writeAll } from './platform/files';
import type { Recovery } from './results';

/** The newest journal, in the hands of the lock's holder. */
export class Journal {
  header: Header;
  /** The last commit written, and the last one known to be on the disk. */
  seq: number;
  synced: number;
  /** Set once the file is in a state that this process cannot vouch for. From then on it takes no writes. */
  failure: DaybookError | undefined;

  readonly #folder: Folder;
  readonly #lock: Lock;
  #writer: RecordWriter;
  #syncedBytes = 0;

  constructor(folder: Folder, lock: Lock, reader: JournalReader) {
    const { file, codec, header } = reader.records;
    this.#folder = folder;
    this.#lock = lock;
    this.#writer = new RecordWriter(file, codec, reader.end.offset);
    this.header = header;
    this.seq = reader.seq;
    this.synced = reader.synced;
  }

  /** Puts the first journal of a new store in place. */
  static createFirst(folder: Folder, lock: Lock): void {
    syncParents(folder.fs, folder.path);
    const store = randomBytes(16).toString('hex');
    const header: Header = { daybookdb: 'journal', format: FORMAT, store, generation: 1, seq: 0, time: Date.now() };
    const temp = lock.member.tempPath();
    withFile(folder.create(temp), (file) => {
      RecordWriter.begin(file, header);
      file.sync();
    });
    lock.move(temp, folder.dataFile('journal', 1).path);
  }

  get path(): string {
    return this.#folder.dataFile('journal', this.header.generation).path;
  }

  get size(): number {
    return this.#writer.size;
  }

  /** Throws unless the journal takes writes. */
  check(): void {
    if (!this.failure) return;
    const { code, message, details, cause } = this.failure;
    throw new DaybookError(code, `Writes are refused until the store is reopened. ${message}`, details, { cause });
  }

  /** When this returns, the commit is with the operating system, and on the disk if `sync` is set. */
  append(commit: Commit, sync: boolean): void {
    this.check();
    this.#confirmLock(false);
    const start = this.#writer.size;
    try {
      writeCommit(this.#writer, commit, this.synced);
    } catch (error) {
      this.#cutBack(start);
      throw ioError(error, 'append to', this.path);
    }
    if (sync) this.#syncFile(true);
    this.#confirmLock(true);
    this.seq = commit.seq;
    if (sync) this.#markSynced();
  }

  sync(): void {
    if (this.synced === this.seq) return;
    this.check();
    this.#syncFile(false);
    this.#markSynced();
  }

  /** Covers the commits written before the call. */
  async syncInBackground(): Promise<void> {
    if (this.synced === this.seq) return;
    this.check();
    const { seq, size } = this;
    const writer = this.#writer;
    try {
      await writer.file.syncInBackground();
    } catch (error) {
      throw this.#failedSync(error, true);
    }
    // Another sync covered these commits meanwhile, so they are safe even if the store has since been closed.
    if (seq <= this.synced) return;
    // A sync that failed meanwhile may have dropped pages that this one then found clean.
    this.check();
    this.synced = seq;
    if (writer === this.#writer) this.#syncedBytes = size;
  }

  /** Puts a successor in place and switches to it. If this throws, either the old one goes on or writes stop. */
  rotate(): void {
    this.check();
    this.sync();
    const { fs } = this.#folder;
    const { generation } = this.header;
    const follows = { generation, bytes: this.size };
    const header: Header = { ...this.header, generation: generation + 1, seq: this.seq, time: Date.now(), follows };
    const { path } = this.#folder.dataFile('journal', header.generation);
    const temp = this.#lock.member.tempPath();
    let file: File | undefined;
    let writer: RecordWriter;
    let inPlace = false;
    try {
      file = this.#folder.create(temp, this.path);
      writer = RecordWriter.begin(file, header);
      file.sync();
      inPlace = true;
      try {
        this.#lock.move(temp, path);
      } catch (error) {
        inPlace = fs.stat(path) !== undefined;
        throw error;
      }
      syncFolder(fs, this.#folder.path);
    } catch (error) {
      file?.close();
      bestEffort(() => fs.remove(temp));
      const failure = ioError(error, 'start the journal', path);
      // Once a successor may exist, a commit added to the old journal would never be replayed.
      if (inPlace) this.failure = failure;
      throw failure;
    }
    this.#writer.file.close();
    this.#writer = writer;
    this.header = header;
    this.#markSynced();
  }

  /** Moves whatever follows the last whole commit to a side file, so that the next commit is not glued to it. */
  cutTail(line: number): Recovery | undefined {
    const { file } = this.#writer;
    const bytes = file.size() - this.size;
    if (bytes <= 0) return undefined;
    const savedTo = join(this.#folder.path, `cut-${this.header.generation}-${randomBytes(6).toString('hex')}.bin`);
    const temp = this.#lock.member.tempPath();
    withFile(this.#folder.create(temp, this.path), (side) => {
      let position = 0;
      for (const piece of readPieces(file, this.size)) {
        writeAll(side, piece, position);
        position += piece.length;
      }
      side.sync();
    });
    this.#lock.move(temp, savedTo);
    syncFolder(this.#folder.fs, this.#folder.path);
    this.#truncate(this.size);
    return { file: this.path, line, bytes, savedTo };
  }

  close(): void {
    this.#writer.file.close();
  }

  #confirmLock(afterWrite: boolean): void {
    try {
      this.#lock.confirm();
    } catch (error) {
      const failure = ioError(error, 'check the lock of', this.#folder.path);
      if (afterWrite || failure.code === 'LOCK_LOST') this.failure = failure;
      throw ioError(error, 'check the lock of', this.#folder.path, afterWrite);
    }
  }

  #cutBack(size: number): void {
    this.#writer.size = size;
    try {
      this.#truncate(size);
    } catch (error) {
      this.failure ??= ioError(error, 'cut a failed write from', this.path);
    }
  }

  #truncate(size: number): void {
    this.#writer.file.truncate(size);
    // Otherwise a power cut could bring the old bytes back, mixed with the next commit's.
    this.#syncFile(false);
    this.#markSynced();
  }

  #syncFile(holdsNewCommit: boolean): void {
    try {
      this.#writer.file.sync();
    } catch (error) {
      throw this.#failedSync(error, holdsNewCommit);
    }
  }

  #markSynced(): void {
    this.synced = this.seq;
    this.#syncedBytes = this.size;
  }

  #failedSync(error: unknown, maybeCommitted: boolean): DaybookError {
    this.failure ??= ioError(error, 'sync', this.path);
    // Linux marks pages clean when it fails to write them, so the next owner's sync would succeed without them.
    // Writing the same bytes again makes that sync count.
    bestEffort(() => {
      const { file } = this.#writer;
      let position = this.#syncedBytes;
      for (const piece of readPieces(file, position)) {
        const length = Math.min(piece.length, this.size - position);
        if (length > 0) writeAll(file, piece, position, length);
        position += piece.length;
      }
    });
    return ioError(error, 'sync', this.path, maybeCommitted);
  }
}

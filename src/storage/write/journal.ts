// Appends commits to the newest journal, syncs it, and starts the next one.
import { randomBytes } from 'node:crypto';
import { bestEffort, type DaybookError } from '../../errors';
import type { JournalChain } from '../read/journal-chain';
import { ioError } from '../errors';
import type { Folder } from '../folder';
import type { Follower } from '../read/follower';
import { FORMAT, type Header } from '../format/header';
import type { JournalReader } from '../format/journal-reader';
import { writeCommit } from '../format/journal-writer';
import type { Commit } from '../format/operation';
import { RecordReader } from '../format/record-reader';
import { RecordWriter } from '../format/record-writer';
import type { Lock } from '../lock/lock';
import type { File } from '../platform/file-system';
import { copyBytes, syncFolder, withFile } from '../platform/files';
import type { Recovery } from '../results';
import type { LogStatus } from '../status';

/** Writes at the position up to which the chain has read. Anyone may sync it, but only the lock's holder may change it. */
export class Journal {
  /** Stopped once the file is in a state that this process cannot vouch for. */
  readonly status: LogStatus;
  /** The last commit that this handle made. */
  ownSeq = 0;

  readonly #folder: Folder;
  readonly #lock: Lock;
  readonly #follower: Follower;
  /** Writes stop for many reasons, and what was written can still be synced. After a failed sync it cannot. */
  #syncFailed = false;

  constructor(folder: Folder, lock: Lock, follower: Follower, status: LogStatus) {
    this.status = status;
    this.#folder = folder;
    this.#lock = lock;
    this.#follower = follower;
  }

  /** Puts the first journal of a new store in place. */
  static createFirst(folder: Folder, lock: Lock): void {
    const store = randomBytes(16).toString('hex');
    const header: Header = {
      daybookdb: 'journal',
      format: FORMAT,
      store,
      generation: 1,
      seq: 0,
      time: folder.host.nowMs(),
    };
    const temp = lock.member.tempPath();
    withFile(folder.create(temp), (file) => {
      RecordWriter.begin(file, header, folder.keyring);
      file.sync();
    });
    lock.move(temp, folder.dataFile('journal', 1).path);
  }

  get chain(): JournalChain {
    return this.#follower.chain;
  }

  get header(): Header {
    return this.chain.journal.records.header;
  }

  get path(): string {
    return this.chain.journal.records.path;
  }

  /** The length of the file, as far as whole commits go. */
  get size(): number {
    return this.chain.journal.end.offset;
  }

  get seq(): number {
    return this.chain.journal.seq;
  }

  /** Whether every commit is known to be on the disk. */
  get isSynced(): boolean {
    return this.chain.journal.synced === this.chain.journal.seq;
  }

  /** When this returns, the commit is with the operating system, and on the disk if `sync` is set. */
  append(commit: Commit, sync: boolean): void {
    this.status.check();
    this.#lock.assertHeld();
    this.#confirmLock(false);
    const { journal } = this.chain;
    const { records, end } = journal;
    const writer = new RecordWriter(records.file, records.codec, end.offset);
    try {
      writeCommit(writer, commit, journal.synced);
    } catch (error) {
      this.#cutBack();
      throw ioError(error, 'append to', this.path);
    }
    if (sync) this.#syncFile(writer.size);
    this.#confirmLock(true);
    journal.seq = commit.seq;
    this.ownSeq = commit.seq;
    journal.end = { offset: writer.size, line: end.line + writer.count };
    if (sync) markSynced(journal);
  }

  /** Stops counting a commit that was written and synced, but is undone in memory. */
  disown({ seq }: Commit): void {
    const { journal } = this.chain;
    journal.seq = seq - 1;
    journal.synced = seq - 1;
    this.ownSeq = seq - 1;
  }

  sync(): void {
    if (this.isSynced) return;
    if (this.#syncFailed) this.status.check();
    this.#syncFile();
  }

  /** Covers the commits written before the call. */
  async syncInBackground(): Promise<void> {
    if (this.isSynced) return;
    if (this.#syncFailed) this.status.check();
    const { journal } = this.chain;
    const { seq, end } = journal;
    try {
      await journal.records.file.syncInBackground();
    } catch (error) {
      throw this.#failedSync(error, true);
    }
    // A sync that failed meanwhile may have dropped pages that this one then found clean.
    if (this.#syncFailed && seq > journal.synced) this.status.check();
    markSynced(journal, seq, end.offset);
  }

  /** Puts a successor in place and switches to it. If this throws, either the old one goes on or writes stop. */
  rotate(): void {
    this.status.check();
    this.#lock.assertHeld();
    this.sync();
    const { fs, keyring } = this.#folder;
    const { generation } = this.header;
    const follows = { generation, bytes: this.size };
    const header: Header = {
      ...this.header,
      generation: generation + 1,
      seq: this.seq,
      time: this.#folder.host.nowMs(),
      follows,
    };
    const name = this.#folder.dataFile('journal', header.generation);
    const temp = this.#lock.member.tempPath();
    let file: File | undefined;
    let successor: RecordReader;
    let inPlace = false;
    try {
      file = this.#folder.create(temp, this.path);
      RecordWriter.begin(file, header, keyring);
      file.sync();
      successor = new RecordReader(file, name, keyring);
      inPlace = true;
      try {
        this.#lock.move(temp, name.path);
      } catch (error) {
        inPlace = fs.stat(name.path) !== undefined;
        throw error;
      }
      syncFolder(fs, this.#folder.path);
    } catch (error) {
      file?.close();
      bestEffort(() => fs.remove(temp));
      const failure = ioError(error, 'start the journal', name.path);
      // Once a successor may exist, a commit added to the old journal would never be replayed.
      if (inPlace) this.status.stop(failure);
      throw failure;
    }
    this.chain.switchTo(successor);
  }

  /** Moves whatever follows the last whole commit to a side file, so that the next commit is not glued to it. */
  cutTail(): Recovery | undefined {
    this.#lock.assertHeld();
    const tail = this.chain.journal.tail();
    if (!tail) {
      // The last owner may have cut a tail and died before its sync. Nothing shows that, until a power cut brings the
      // old bytes back, mixed with the next commit's.
      this.#syncFile();
      return undefined;
    }
    const savedTo = this.#folder.cutPath(this.header.generation);
    const temp = this.#lock.member.tempPath();
    withFile(this.#folder.create(temp, this.path), (side) => {
      copyBytes(this.chain.journal.records.file, this.size, side, 0);
      side.sync();
    });
    this.#lock.move(temp, savedTo);
    syncFolder(this.#folder.fs, this.#folder.path);
    this.#truncate();
    return { ...tail, savedTo };
  }

  #confirmLock(afterWrite: boolean): void {
    try {
      this.#lock.confirm();
    } catch (error) {
      const failure = ioError(error, 'check the lock of', this.#folder.path);
      if (afterWrite || failure.code === 'LOCK_LOST') this.status.stop(failure);
      throw ioError(error, 'check the lock of', this.#folder.path, afterWrite);
    }
  }

  #cutBack(): void {
    try {
      this.#truncate();
    } catch (error) {
      this.status.stop(ioError(error, 'cut a failed write from', this.path));
    }
  }

  #truncate(): void {
    this.chain.journal.records.file.truncate(this.size);
    // Otherwise a power cut could bring the old bytes back, mixed with the next commit's.
    this.#syncFile();
  }

  /** Records the sync too: the next commit's `synced` is all that tells later damage from a power cut. */
  #syncFile(end = this.size): void {
    try {
      this.chain.journal.records.file.sync();
    } catch (error) {
      throw this.#failedSync(error, end > this.size, end);
    }
    markSynced(this.chain.journal);
  }

  #failedSync(error: unknown, maybeCommitted: boolean, end = 0): DaybookError {
    this.#syncFailed = true;
    this.status.stop(ioError(error, 'sync', this.path));
    // Linux marks pages clean when it fails to write them, so the next owner's sync would succeed without them.
    // Writing the same bytes again makes that sync count.
    // In a shared store those pages may hold commits that this member has not read yet.
    if (!this.#lock.isHeld) bestEffort(() => this.#follower.catchUp(() => true));
    const { records, syncedBytes } = this.chain.journal;
    bestEffort(() => copyBytes(records.file, syncedBytes, records.file, syncedBytes, Math.max(end, this.size)));
    return ioError(error, 'sync', this.path, maybeCommitted);
  }
}

function markSynced(journal: JournalReader, seq = journal.seq, bytes = journal.end.offset): void {
  journal.synced = Math.max(journal.synced, seq);
  journal.syncedBytes = Math.max(journal.syncedBytes, bytes);
}

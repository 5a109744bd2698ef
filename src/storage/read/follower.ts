import { bestEffort, codeOf, type DaybookError } from '../../errors';
import type { JournalChain } from './journal-chain';
import { ioError } from '../errors';
import type { Folder } from '../folder';
import type { JournalReader } from '../format/journal-reader';
import type { DataFile, RecordReader } from '../format/record-reader';
import type { FileStats } from '../platform/file-system';
import { statPathOf } from '../platform/files';
import { runSync } from '../platform/task';
import { replay } from './replay';
import type { Memory } from '../memory';

/** An unfinished tail longer than this is read again only when the file has changed. */
const LONG_TAIL_BYTES = 64 * 1024;

/** Keeps the store's memory up with what other processes commit. It only reads, and only whole commits. */
export class Follower {
  chain: JournalChain;
  /** Asked when the journals no longer lead on from memory. A writer says yes if they were changed from outside. */
  keepsMemory = (): boolean => false;
  /** Whether it said yes at the last catching up. */
  isAhead = false;
  readonly #folder: Folder;
  readonly #memory: Memory;
  readonly #mode: 'read' | 'write';
  #watched!: { journal: JournalReader; inode: number; successor: DataFile; longTail?: string };
  #failure: DaybookError | undefined;
  #mustReload = false;

  constructor(folder: Folder, memory: Memory, chain: JournalChain, mode: 'read' | 'write') {
    this.#folder = folder;
    this.#memory = memory;
    this.#mode = mode;
    this.chain = chain;
    this.#watch();
  }

  /** Applies every commit that was whole when the call began. Returns whether an unfinished write follows them. */
  catchUp(): boolean {
    if (this.#failure) throw this.#failure;
    try {
      for (;;) {
        const hasTail = this.#mustReload ? undefined : this.#follow();
        this.isAhead = hasTail === undefined && !this.#mustReload && this.keepsMemory();
        if (hasTail !== undefined) return hasTail;
        if (this.isAhead) {
          // The open file may have the others' last commits, even though it has lost its name.
          bestEffort(() => this.#readTo(this.chain.journal.records.file.stat()));
          if (this.isInStep) return false;
        }
        this.#reload();
      }
    } catch (error) {
      const failure = ioError(error, 'follow', this.#folder.path);
      // Damage does not go away, and finding it again would take a whole load for each read.
      if (failure.code !== 'IO_ERROR') this.#failure = failure;
      throw failure;
    } finally {
      this.#memory.caughtUp();
    }
  }

  /** Whether memory holds just the commits that the chain has read. */
  get isInStep(): boolean {
    return !this.#mustReload;
  }

  /** For the lock's holder. It cuts unfinished writes off, so it always reads the tail, even one that looks unchanged. */
  catchUpToWrite(): boolean {
    this.#watched.longTail = undefined;
    return this.catchUp();
  }

  /** Goes on with a journal that was written from memory. */
  restartAt(journal: RecordReader): void {
    this.chain.switchTo(journal);
    this.isAhead = false;
  }

  /** `undefined` when the journals no longer lead on from what is in memory. */
  #follow(): boolean | undefined {
    const { fs } = this.#folder;
    try {
      for (;;) {
        if (this.#watched.journal !== this.chain.journal) this.#watch();
        const { journal, inode, successor } = this.#watched;
        // Look for the next journal before this one. Files are deleted oldest first, so a next journal that came and
        // went always shows as this one being gone.
        const hasSuccessor = fs.stat(successor.path) !== undefined;
        if (!hasSuccessor) {
          const stats = statPathOf(fs, journal.records);
          return stats && stats.ino === inode ? this.#readTo(stats) : undefined;
        }
        if (!this.chain.extend(successor)) return undefined;
        journal.forgetReadAhead();
        // Read only up to the next journal. A still later one may show that its last commit does not count.
        while (!this.chain.moveOn()) this.#applyNext();
      }
    } catch (error) {
      // A restore or a rekey looks like damage from here. Loading afresh tells them apart.
      if (['ENOENT', 'CORRUPT'].includes(codeOf(error) ?? '')) return undefined;
      throw error;
    }
  }

  /** Stops at the length seen, or a fast writer could keep it reading for ever. */
  #readTo({ size, mtimeMs }: FileStats): boolean | undefined {
    const { journal } = this.#watched;
    if (size <= journal.end.offset) return size === journal.end.offset ? false : undefined;
    if (this.#watched.longTail === `${size} ${mtimeMs}`) return true;
    journal.forgetReadAhead();
    while (journal.end.offset < size) {
      if (this.#applyNext()) continue;
      if (size - journal.end.offset > LONG_TAIL_BYTES) this.#watched.longTail = `${size} ${mtimeMs}`;
      return true;
    }
    return false;
  }

  #applyNext(): boolean {
    const commit = runSync(this.chain.next());
    if (!commit) return false;
    // Should it fail halfway, memory is of no more use.
    this.#mustReload = true;
    this.#memory.follow(commit, (state) => runSync(this.chain.apply(commit, state)));
    this.#mustReload = false;
    return true;
  }

  #reload(): void {
    // If the load fails, the old chain must not be used again: it may have read a commit that was not applied.
    this.#mustReload = true;
    const { state, chain, seq } = runSync(replay(this.#folder, () => this.#memory.blank(), this.#mode));
    this.chain.close();
    this.chain = chain;
    this.#memory.replace(state, seq, this.#folder.host.nowMs());
    this.#mustReload = false;
    this.#watch();
  }

  #watch(): void {
    const { journal } = this.chain;
    const { file, header } = journal.records;
    const successor = this.#folder.dataFile('journal', header.generation + 1);
    this.#watched = { journal, inode: file.stat().ino, successor };
  }
}

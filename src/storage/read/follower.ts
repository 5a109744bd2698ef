import { bestEffort, codeOf, type DaybookError } from '../../errors';
import type { JournalChain } from './journal-chain';
import { ioError, isFailedCall } from '../errors';
import type { Folder } from '../folder';
import type { JournalReader } from '../format/journal-reader';
import type { DataFile, RecordReader } from '../format/record-reader';
import type { FileStats } from '../platform/file-system';
import { statPathOf } from '../platform/files';
import { runSync } from '../platform/task';
import { Reloader } from './reloader';
import type { Memory } from '../memory';
import type { LogStatus } from '../status';

/** An unfinished tail longer than this is read again only when the file has changed. */
const LONG_TAIL_BYTES = 64 * 1024;

/** What catching up ends at: the last commit, an unfinished write after it, or files that lack what memory has. */
type Found = 'end' | 'tail' | 'olderFiles';

/** Keeps the store's memory up with what other processes commit. It only reads, and only whole commits. */
export class Follower {
  chain: JournalChain;
  readonly #folder: Folder;
  readonly #memory: Memory;
  readonly #mode: 'read' | 'write';
  readonly #status: LogStatus;
  readonly #reloader: Reloader;
  /** When `lost`, the chain leads nowhere. When `torn`, memory also lacks some of a commit that the chain has read. */
  #state: 'following' | 'lost' | 'torn' = 'following';
  #watched!: { journal: JournalReader; inode: number; successor: DataFile; longTail?: string };
  #reportedCode: string | undefined;
  #listener: (() => void) | undefined;

  constructor(folder: Folder, memory: Memory, chain: JournalChain, mode: 'read' | 'write', status: LogStatus) {
    this.#folder = folder;
    this.#memory = memory;
    this.#mode = mode;
    this.#status = status;
    this.#reloader = new Reloader(folder, memory, mode);
    this.chain = chain;
    this.#watch();
  }

  /** Whether memory holds just the commits that the chain has read. */
  get isMemoryWhole(): boolean {
    return this.#state !== 'torn';
  }

  /**
   * Applies every commit that was whole when the call began. When the journals do not lead on from memory, it loads
   * the store afresh, unless `keepsMemory` says that they were changed from outside.
   */
  catchUp(keepsMemory?: () => boolean): Found {
    try {
      const found = this.#catchUp(keepsMemory);
      this.#report(undefined);
      return found;
    } catch (error) {
      const failure = ioError(error, 'follow', this.#folder.path);
      if (!isFailedCall(failure)) this.#loseChain();
      this.#report(failure);
      throw failure;
    } finally {
      this.#memory.caughtUp();
      this.#listener?.();
    }
  }

  /** Calls `listener` at the end of each `catchUp`, also one that fails. It must not throw. */
  afterCatchUp(listener: () => void): void {
    this.#listener = listener;
  }

  /** For the lock's holder. It cuts unfinished writes off, so it always reads the tail, even one that looks unchanged. */
  catchUpToWrite(keepsMemory?: () => boolean): Found {
    this.#watched.longTail = undefined;
    return this.catchUp(keepsMemory);
  }

  /** Goes on with a journal that was written from memory. */
  restartAt(journal: RecordReader): void {
    this.chain.switchTo(journal);
    this.#state = 'following';
    this.#reloader.reset();
  }

  #catchUp(keepsMemory?: () => boolean): Found {
    for (;;) {
      const found = this.#state === 'following' ? this.#follow() : undefined;
      if (found) return found;
      if (this.#state === 'following' && keepsMemory?.()) {
        // The open file may have the others' last commits, even though it has lost its name.
        bestEffort(() => this.#readTo(this.chain.journal.records.file.stat()));
        if (this.isMemoryWhole) return 'olderFiles';
      }
      // A writer that is still opening has nothing of its own to keep.
      if (!this.#reload(this.#mode === 'read' || keepsMemory !== undefined)) return 'olderFiles';
    }
  }

  /** `undefined` when the journals no longer lead on from what is in memory. */
  #follow(): Found | undefined {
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
  #readTo({ size, mtimeMs }: FileStats): Found | undefined {
    const { journal } = this.#watched;
    if (size <= journal.end.offset) return size === journal.end.offset ? 'end' : undefined;
    if (this.#watched.longTail === `${size} ${mtimeMs}`) return 'tail';
    journal.forgetReadAhead();
    while (journal.end.offset < size) {
      if (this.#applyNext()) continue;
      if (size - journal.end.offset > LONG_TAIL_BYTES) this.#watched.longTail = `${size} ${mtimeMs}`;
      return 'tail';
    }
    return 'end';
  }

  #applyNext(): boolean {
    const commit = runSync(this.chain.next());
    if (!commit) return false;
    // Should it fail halfway, memory is of no more use.
    this.#state = 'torn';
    this.#memory.follow(commit, (state) => runSync(this.chain.apply(commit, state)));
    this.#state = 'following';
    return true;
  }

  /** Returns false if memory is kept. */
  #reload(mayKeepMemory: boolean): boolean {
    this.#loseChain();
    const loaded = this.#reloader.load(mayKeepMemory && this.isMemoryWhole ? this.chain : undefined);
    if (!loaded) return false;
    this.#state = 'torn';
    this.chain.close();
    this.chain = loaded.chain;
    this.#memory.replace(loaded.state, loaded.seq, this.#folder.host.nowMs());
    this.#state = 'following';
    this.#watch();
    return true;
  }

  #loseChain(): void {
    if (this.#state === 'following') this.#state = 'lost';
  }

  #report(failure: DaybookError | undefined): void {
    if (this.#reportedCode && this.#reportedCode !== failure?.code) this.#status.clear(this.#reportedCode);
    this.#reportedCode = failure?.code;
    if (!failure) return;
    this.#status.report(failure.code, `Other processes' commits cannot be read. ${failure.message}`, {
      isFailing: true,
    });
  }

  #watch(): void {
    const { journal } = this.chain;
    const { file, header } = journal.records;
    const successor = this.#folder.dataFile('journal', header.generation + 1);
    this.#watched = { journal, inode: file.stat().ino, successor };
  }
}

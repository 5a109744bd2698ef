import { bestEffort, codeOf, DaybookError } from '../../errors';
import { ioError, quotePath } from '../errors';
import type { Folder } from '../folder';
import { fillWith } from '../install/backup';
import { finishInstall, installOver } from '../install/install';
import { TRUST_MS, type Lock } from '../lock/lock';
import type { Cancel } from '../platform/platform';
import { runSync } from '../platform/task';
import type { Follower } from '../read/follower';
import type { Memory } from '../memory';
import { FileCheck } from './file-check';
import type { Journal } from './journal';
import type { Turns } from './turns';

const WAY_OUT = 'Reads still work, and db.backup(folder) saves what is in memory.';
/** How often the store is written anew in one go, while a tool keeps changing its files. */
const MAX_REWRITES = 3;
const MAX_RETRY_MS = 60_000;

interface GuardParts {
  folder: Folder;
  lock: Lock;
  journal: Journal;
  follower: Follower;
  memory: Memory;
  turns: Turns | undefined;
}

/**
 * Keeps watch over the files of an open store. When they are changed from outside, memory still has everything, so it
 * is written out anew. If another process may be using the folder, writes are refused instead.
 */
export class FileGuard {
  readonly files: FileCheck;
  readonly #parts: GuardParts;
  readonly #warn: (message: string) => void;
  readonly #warnings: string[] = [];
  /** Why the folder does not hold what is in memory. */
  #unsaved: DaybookError | undefined;
  #hasWarnedOfFailure = false;
  #dueAtMs = 0;
  #retry = { atMs: 0, waitMs: TRUST_MS };
  /** The last commit that was made before the lock was last seen. */
  #lockedSeq = 0;
  #cancelTimer: Cancel | undefined;

  constructor(parts: GuardParts, warn: (message: string) => void) {
    this.files = new FileCheck(parts.folder, parts.follower);
    this.#parts = parts;
    this.#warn = warn;
    parts.follower.keepsMemory = () => this.#isMemoryAhead();
    if (parts.turns) parts.turns.mend = () => this.check();
    this.#keepLooking();
  }

  /**
   * Returns once the folder holds every commit in memory, and throws if it cannot be made to. Memory must hold whole
   * commits only. With `readAll`, every line of the journal is checked.
   */
  check(readAll = false): void {
    const { folder, lock, journal, follower, turns } = this.#parts;
    if (!this.#cancelTimer) {
      if (this.#unsaved) throw this.#unsaved;
      return;
    }
    this.#dueAtMs = folder.host.monotonicMs() + TRUST_MS;
    try {
      this.#noteLostLock();
      if (!this.#problem(readAll)) return this.#checkUnlockedCommits();
      const needsTurn = turns && !lock.isHeld && !journal.status.failure;
      // Most likely another member has compacted.
      if (needsTurn) bestEffort(() => follower.catchUp());
      const problem = this.#problem(readAll);
      if (!problem || (journal.status.failure && this.#isKeptElsewhere())) return;
      // Only under the lock do the files stand still.
      if (needsTurn) turns.during(() => this.check(readAll));
      else this.#save(problem);
    } catch (error) {
      throw ioError(error, 'check the files in', folder.path);
    }
  }

  /** Call it between transactions. It stands in for the timer while a loop keeps that from running, and never throws. */
  tend(): void {
    if (this.#parts.folder.host.monotonicMs() >= this.#dueAtMs) this.#look();
    this.report();
  }

  /** Gives the warnings that are waiting. A logger may write to the store, so they wait for the end of a transaction. */
  report(): void {
    while (this.#warnings.length > 0) this.#warn(this.#warnings.shift() as string);
  }

  stop(): void {
    this.#cancelTimer?.();
    this.#cancelTimer = undefined;
  }

  #keepLooking(): void {
    this.#cancelTimer = this.#parts.folder.host.after(TRUST_MS, () => {
      this.#keepLooking();
      this.#look();
      this.report();
    });
  }

  /** What goes wrong here has either stopped the writes, or is tried again next time. */
  #look(): void {
    const { folder, journal } = this.#parts;
    if (!journal.status.failure || (this.#unsaved && folder.host.monotonicMs() >= this.#retry.atMs))
      bestEffort(() => this.check());
  }

  #noteLostLock(): void {
    const { lock, journal } = this.#parts;
    try {
      if (journal.status.failure) return;
      if (lock.isHeld || this.#hasFolderMoved()) lock.look();
      this.#lockedSeq = journal.ownSeq;
    } catch (error) {
      if (codeOf(error) !== 'LOCK_LOST') throw error;
      this.#refuseWrites(error as DaybookError);
    }
  }

  /** If the lock was deleted by hand, the next owner does not wait, and may write over this handle's last commits. */
  #checkUnlockedCommits(): void {
    const { lock, journal } = this.#parts;
    const isUnsure = journal.status.failure?.code === 'LOCK_LOST' && lock.isHeld && journal.ownSeq > this.#lockedSeq;
    if (isUnsure && !this.#isKeptElsewhere()) journal.status.check();
  }

  #hasFolderMoved(): boolean {
    const { folder, lock } = this.#parts;
    return folder.fs.stat(folder.path)?.ino !== lock.files.store.ino;
  }

  #problem(readAll: boolean): string | undefined {
    const { journal, turns } = this.#parts;
    const isOnlyWriter = !journal.status.failure && (!turns || turns.isUndisturbed);
    return this.files.journalProblem(isOnlyWriter, readAll) ?? this.files.folderProblem();
  }

  /** For a handle that has stopped writing: whether the next owner has taken its commits on, or the folder has moved. */
  #isKeptElsewhere(): boolean {
    const { journal } = this.#parts;
    if (this.#hasFolderMoved()) {
      const { nlink, size } = journal.chain.journal.records.file.stat();
      return nlink > 0 && size >= journal.size;
    }
    const later = this.files.laterJournal();
    return !this.#unsaved && later?.store === journal.header.store && later.seq >= journal.seq;
  }

  /** For a member of a shared store that cannot follow the journals: whether loading the folder afresh would lose commits. */
  #isMemoryAhead(): boolean {
    const { lock, journal, turns } = this.#parts;
    if (this.#hasFolderMoved()) return true;
    const isIntact = !this.files.journalProblem(false);
    const later = this.files.laterJournal();
    if (!later && !isIntact) return !this.files.isReplacedByCopy();
    if (turns?.isUndisturbed) return true;
    if (!later) return false;
    // While a member is taken for dead, the store may be restored.
    if (later.store !== journal.header.store) return lock.member.isIntact() && !lock.wasEvicted;
    // The last commit in memory may be one that a holder wrote after it had lost the lock.
    return later.seq < Math.max(journal.seq - 1, journal.ownSeq);
  }

  #save(problem: string): void {
    const { folder, lock, turns } = this.#parts;
    const found = `${problem} while the store was open`;
    try {
      if (turns && this.#unsaved) throw this.#unsaved;
      if (this.#hasFolderMoved()) lock.look();
      if (turns && (!lock.isHeld || lock.wasEvicted || lock.others.find('.member'))) {
        const message = `${found}, and other processes may be using the folder, so this one leaves it alone. ${WAY_OUT}`;
        throw new DaybookError('CORRUPT', message, { file: folder.path });
      }
      const replaced = this.#writeAnew();
      this.#unsaved = undefined;
      const aside =
        replaced.length > 0 ? ` The files that were there are now in ${replaced.map(quotePath).join(' and ')}.` : '';
      const advice = 'Keep the folder out of git and other tools that rewrite files.';
      this.#warnings.push(`${found}. Nothing is lost: the store was written anew from memory.${aside} ${advice}`);
    } catch (cause) {
      const { code, message, details } = ioError(cause, 'write the store anew in', folder.path);
      const isExplained = code === 'CORRUPT' || cause === this.#unsaved;
      const text = isExplained ? message : `${found}. ${message}${code === 'LOCK_LOST' ? '' : ` ${WAY_OUT}`}`;
      this.#unsaved = new DaybookError(code, text, details, { cause });
      const waitMs = Math.min(2 * this.#retry.waitMs, MAX_RETRY_MS);
      this.#retry = { atMs: folder.host.monotonicMs() + waitMs, waitMs };
      this.#refuseWrites(this.#unsaved);
      throw this.#unsaved;
    }
  }

  /** Returns the folders to which the files that were there have gone. */
  #writeAnew(): string[] {
    const { folder, lock, journal, follower, memory } = this.#parts;
    const replaced: string[] = [];
    if (!follower.isInStep) throw new Error('its last commits could not be read into memory');
    for (let attempt = 1; ; attempt++) {
      lock.look();
      finishInstall(folder, lock);
      const { store, generation } = journal.header;
      const write = fillWith(() => ({ captured: memory.state.capture(), seq: journal.seq }), store);
      let written = 0;
      // A gap in the numbers keeps the new files from passing for the successors of any that are put back.
      const aside = runSync(
        installOver(folder, lock, (staging, first) => write(staging, (written = first)), true, generation + 2),
      );
      if (aside) replaced.push(aside);
      follower.restartAt(folder.read(folder.dataFile('journal', written), 'write'));
      const problem = this.#problem(false);
      if (!problem) return replaced;
      if (attempt === MAX_REWRITES) throw new Error(`${problem} meanwhile`);
    }
  }

  #refuseWrites(error: DaybookError): void {
    this.#parts.journal.status.stop(error);
    if (!this.#hasWarnedOfFailure)
      this.#warnings.push(`Writes are refused until the store is reopened. ${error.message}`);
    this.#hasWarnedOfFailure = true;
  }
}

import { codeOf, DaybookError } from '../../errors';
import { ioError, quotePath } from '../errors';
import type { JournalReader } from '../format/journal-reader';
import { fillWith } from '../install/backup';
import { finishInstall, installOver } from '../install/install';
import { TRUST_MS } from '../lock/lock';
import { runSync } from '../platform/task';
import { FileCheck } from './file-check';
import type { Holdings } from './holdings';
import type { OpenStore } from './open-store';
import type { Warn } from '../../warnings';

const WAY_OUT = 'This process has the data: do not stop it before db.backup(folder) has saved what is in memory.';
const KEEP_TOOLS_OUT =
  'Keep the folder out of git and other tools that rewrite files. If none did this, check the disk.';
/** How often the store is written anew in one go, while a tool keeps changing its files. */
const MAX_REWRITES = 3;
const MAX_RETRY_MS = 60_000;
/** Keeps the guard's report apart from the follower's, which may have the same code. */
const BEHIND = 'behind';

type State =
  /** `lockedSeq` is the last commit that was made before the lock was last seen. */
  | { name: 'writing'; lockedSeq: number }
  /** Writes are refused, and no commit is known to be at risk. */
  | { name: 'stopped' }
  /** The lock was lost, and the next owner may not have the last commits. */
  | { name: 'unsure'; error: DaybookError }
  /** The folder does not hold what is in memory, and could not be made to. */
  | { name: 'unsaved'; error: DaybookError; retryAtMs: number; waitMs: number };

/**
 * Keeps watch over the files of an open store. When they are changed from outside, memory still has everything, so it
 * is written out anew. In a shared store that falls to a member that has every commit, and the others wait for it. A
 * handle that has lost the lock refuses writes instead.
 */
export class FileGuard {
  readonly files: FileCheck;
  readonly #store: OpenStore;
  readonly #warn: Warn;
  /** In a shared store. */
  readonly #holdings: Holdings | undefined;
  #state: State = { name: 'writing', lockedSeq: 0 };
  #hasWarnedOfStop = false;
  /** Set while the mending is left to another member. It lapses once this one has moved on from `journal`. */
  #behind: { journal: JournalReader; error: DaybookError } | undefined;

  constructor(store: OpenStore, holdings: Holdings | undefined, warn: Warn) {
    this.files = new FileCheck(store.folder, store.follower);
    this.#store = store;
    this.#warn = warn;
    this.#holdings = holdings;
  }

  /** Whether a check that nobody has asked for could change anything. */
  get needsChecks(): boolean {
    const state = this.#state;
    if (state.name === 'unsaved') return this.#store.folder.host.monotonicMs() >= state.retryAtMs;
    return state.name === 'writing';
  }

  /**
   * Returns once the folder holds every commit in memory, and throws if it cannot be made to. Memory must hold whole
   * commits only. With `readAll`, every line of the journal is checked.
   */
  check(readAll = false): void {
    const problem = this.findProblem(readAll);
    if (!problem) return;
    this.#leaveToOthersIfBehind(problem);
    this.#save(problem);
  }

  /** Like `check`, but returns what is wrong with the files instead of mending it. */
  findProblem(readAll: boolean): string | undefined {
    this.#watchLock();
    const problem = this.#problem(readAll);
    if (!problem) this.#endWait();
    if (this.#state.name === 'unsure' && !problem) throw this.#state.error;
    return problem && this.#state.name === 'stopped' && this.#isKeptElsewhere() ? undefined : problem;
  }

  /** Throws what earlier checks have found, without a look at the files. */
  throwIfUnsafe(): void {
    if ('error' in this.#state) throw this.#state.error;
    this.throwIfBehind();
  }

  /** Throws while another member may have commits that the files lack, whose numbers a new commit would take. */
  throwIfBehind(): void {
    if (this.#behind?.journal === this.#store.journal.chain.journal) throw this.#behind.error;
    this.#endWait();
  }

  /** A journal that was cut back to the end of a commit looks sound. Call it in a turn, once caught up. */
  warnOfMissingCommits(): void {
    const { folder, journal } = this.#store;
    const last = this.#holdings?.newlyMissed();
    if (last === undefined) return;
    const problem = `Another process had reached commit ${last}, but the files in ${quotePath(folder.path)} end at commit ${journal.seq}: the commits after that are missing.`;
    this.#warn('JOURNAL_CUT', `${problem} If it still runs, call db.backup(folder) in it. ${KEEP_TOOLS_OUT}`);
  }

  /** For a member of a shared store that cannot follow the journals: whether loading the folder afresh would lose commits. */
  isMemoryAhead(): boolean {
    const { lock, journal } = this.#store;
    if (this.#hasFolderMoved()) return true;
    if (this.files.hasMovedIntoPlace()) return false;
    const isIntact = !this.files.journalProblem(false);
    const later = this.files.laterJournal();
    if (!later && !isIntact) return !this.files.isReplacedByCopy();
    if (lock.isUndisturbed) return true;
    if (!later) return false;
    // While a member is taken for dead, the store may be restored.
    if (later.store !== journal.header.store) return lock.member.isIntact() && !lock.wasEvicted;
    // The last commit in memory may be one that a holder wrote after it had lost the lock.
    return later.seq < Math.max(journal.seq - 1, journal.ownSeq);
  }

  /** Stops the writes if the lock is lost, and leaves the state `writing` once they have stopped for any reason. */
  #watchLock(): void {
    const { lock, journal, status } = this.#store;
    const state = this.#state;
    if (state.name !== 'writing') return;
    if (!status.failure) {
      try {
        if (lock.isHeld || this.#hasFolderMoved()) lock.look();
        state.lockedSeq = journal.ownSeq;
        return;
      } catch (error) {
        if (codeOf(error) !== 'LOCK_LOST') throw error;
        this.#refuseWrites(error as DaybookError);
      }
    }
    // If the lock was deleted by hand, the next owner does not wait, and may write over this handle's last commits.
    // That is judged once, because the owner's later journals look the same whether it did or not.
    const lost = status.failure?.code === 'LOCK_LOST' && lock.isHeld ? status.failure : undefined;
    const isUnsure = lost && journal.ownSeq > state.lockedSeq && !this.#isKeptElsewhere();
    this.#state = isUnsure ? { name: 'unsure', error: mayBeLost(lost, state.lockedSeq) } : { name: 'stopped' };
  }

  #hasFolderMoved(): boolean {
    const { folder, lock } = this.#store;
    return folder.fs.stat(folder.path)?.ino !== lock.files.store.ino;
  }

  #problem(readAll: boolean): string | undefined {
    const { lock, status } = this.#store;
    const isOnlyWriter = !status.failure && (!this.#holdings || lock.isUndisturbed);
    return this.files.journalProblem(isOnlyWriter, readAll) ?? this.files.folderProblem();
  }

  /** For a handle that has stopped writing: whether the next owner has taken its commits on, or the folder has moved. */
  #isKeptElsewhere(): boolean {
    const { journal } = this.#store;
    if (this.#hasFolderMoved()) {
      const { nlink, size } = journal.chain.journal.records.file.stat();
      return nlink > 0 && size >= journal.size;
    }
    const later = this.files.laterJournal();
    return later?.store === journal.header.store && later.seq >= journal.seq;
  }

  #leaveToOthersIfBehind(problem: string): void {
    const { folder, journal, lock, status } = this.#store;
    if (!lock.isHeld || status.failure || this.#hasFolderMoved()) return;
    if (!this.#holdings?.mayLackCommits(this.#isJournalWhole())) return this.#endWait();
    const message = `${problem} while the store was open. Another process has it open too: do not stop it, or this one. The one that has every commit writes the store anew within seconds, so try again. If this lasts, call db.backup(folder) in each, and restore the backup that has the most.`;
    const error = new DaybookError('CORRUPT', message, { file: folder.path });
    if (!this.#behind) this.#warn('WRITES_REFUSED', `Writes are refused for now. ${message}`);
    this.#behind = { journal: journal.chain.journal, error };
    status.report('CORRUPT', message, { isFailing: true, key: BEHIND });
    throw error;
  }

  #endWait(): void {
    if (this.#behind) this.#store.status.clear(BEHIND);
    this.#behind = undefined;
  }

  /** Whether the journal in use is still the newest, and unharmed, so that any member's commits are in it. */
  #isJournalWhole(): boolean {
    const { folder, journal } = this.#store;
    return !this.files.journalProblem(false) && folder.list().journals.at(-1)?.path === journal.path;
  }

  #save(problem: string): void {
    const { folder, journal, lock, status } = this.#store;
    const unsaved = this.#state.name === 'unsaved' ? this.#state : undefined;
    const found = `${problem} while the store was open`;
    try {
      if (this.#holdings && unsaved) throw unsaved.error;
      if (this.#hasFolderMoved()) lock.look();
      if (this.#holdings && (!lock.isHeld || (lock.wasEvicted && !this.#isJournalWhole()))) {
        const message = `${found}, and other processes may be using the folder, so this one leaves it alone. ${WAY_OUT}`;
        throw new DaybookError('CORRUPT', message, { file: folder.path });
      }
      const replaced = this.#writeAnew();
      if (status.failure) this.#state = { name: 'stopped' };
      const aside =
        replaced.length > 0 ? ` The files that were there are now in ${replaced.map(quotePath).join(' and ')}.` : '';
      const outcome = this.#holdings
        ? `The store was written anew from memory, up to commit ${journal.seq}. If a process that has ended or stands still made later commits, they are missing.`
        : 'Nothing is lost: the store was written anew from memory.';
      this.#warn('FILES_REWRITTEN', `${found}. ${outcome}${aside} ${KEEP_TOOLS_OUT}`);
    } catch (cause) {
      const { code, message, details } = ioError(cause, 'write the store anew in', folder.path);
      const isExplained = code === 'CORRUPT' || cause === unsaved?.error;
      const text = isExplained ? message : `${found}. ${message}${code === 'LOCK_LOST' ? '' : ` ${WAY_OUT}`}`;
      const error = new DaybookError(code, text, details, { cause });
      const waitMs = Math.min(2 * (unsaved?.waitMs ?? TRUST_MS), MAX_RETRY_MS);
      this.#state = { name: 'unsaved', error, retryAtMs: folder.host.monotonicMs() + waitMs, waitMs };
      this.#refuseWrites(error);
      throw error;
    }
  }

  /** Returns the folders to which the files that were there have gone. */
  #writeAnew(): string[] {
    const { folder, lock, journal, follower, memory } = this.#store;
    const replaced: string[] = [];
    if (!follower.isMemoryWhole) throw new Error('its last commits could not be read into memory');
    for (let attempt = 1; ; attempt++) {
      lock.look();
      finishInstall(folder, lock);
      const { store, generation } = journal.header;
      const write = fillWith(() => ({ captured: memory.state.capture(), seq: journal.seq }), store);
      let written = 0;
      const fill: typeof write = (staging, first) => {
        written = first;
        return write(staging, first);
      };
      // A gap in the numbers keeps the new files from passing for the successors of any that are put back.
      const aside = runSync(installOver(folder, lock, fill, true, generation + 2));
      if (aside) replaced.push(aside);
      follower.restartAt(folder.read(folder.dataFile('journal', written), 'write'));
      const problem = this.#problem(false);
      if (!problem) return replaced;
      if (attempt === MAX_REWRITES) throw new Error(`${problem} meanwhile`);
    }
  }

  #refuseWrites(error: DaybookError): void {
    this.#store.status.stop(error);
    if (!this.#hasWarnedOfStop)
      this.#warn('WRITES_REFUSED', `Writes are refused until the store is reopened. ${error.message}`);
    this.#hasWarnedOfStop = true;
  }
}

function mayBeLost({ code, message, details }: DaybookError, lockedSeq: number): DaybookError {
  const risk = lockedSeq > 0 ? `The commits after number ${lockedSeq}` : "This handle's commits";
  return new DaybookError(code, `${risk} may be missing from the folder. ${message}`, details);
}

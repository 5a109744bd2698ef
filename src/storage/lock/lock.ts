// The right to write to a store's folder.
//
// Each handle is a member, with a record that says who it is and whether it is idle, waiting or holding the lock.
// To get in line, a member makes the folder `claim-<n>`, one past the highest number there, and puts a file named
// after itself in it. Making a folder is exclusive on every system, so each number has one winner. The lowest claim
// has the lock.
//
// A member keeps its claim between transactions, so a run of them costs no new claims. For each turn it writes
// "holding" to its record, and then checks that its claim is not closed. The next in line closes the claim, and then
// reads that record. Each writes before it reads, so at least one sees the other. A closed claim whose member is not
// holding the lock is removed, and the line moves up.
//
// A holder that has died loses its claim at once. One that is only taken for dead may wake up, so it is fenced off:
// its record and temp folder are removed, and the next holder waits FENCE_MS and starts a new journal. A holder
// acknowledges a write only if it saw its record within TRUST_MS, and puts files in place only from its temp folder.
import { bestEffort, codeOf, DaybookError, ignoring } from '../../errors';
import { quotePath } from '../errors';
import type { Folder } from '../folder';
import { rename, withFile, writeAll } from '../platform/files';
import { delay, type Task } from '../platform/task';
import { Claims, MUST_FENCE, MUST_RECOVER, type Delay } from './claims';
import { ASKING, LockFolder } from './lock-folder';
import { isSameThread, locked } from './locked';
import { Member, Status } from './member';
import { blockOldLock, isOldLockBlocked, unblockOldLock } from './old-lock';
import { isGone, OtherMembers } from './other-members';

export const TRUST_MS = 250;
const FENCE_MS = 500;
/** What a step gets when another member removes or makes the same name just then. Windows adds the last three. */
const PASSING_ERRORS = ['ENOENT', 'EEXIST', 'ENOTEMPTY', 'EPERM', 'EBUSY', 'EACCES'];
const MAX_FAILED_STEPS = 50;
/** How many others a member of a shared store looks at in one sweep, while the rest wait for it. */
const SWEEP_SAMPLE = 10;
const GIT_IGNORE = '.gitignore';

export interface LockOptions {
  timeoutMs: number;
  /** Whether waiting blocks the thread. */
  blocking: boolean;
  /** Work that can be done while waiting, and so need not be done while the others wait. */
  meanwhile?: () => void;
}

/** Called from time to time while a command waits in the lock folder. */
export type Inbox = (lock: Lock) => void;

export class Lock {
  readonly files: LockFolder;
  readonly member: Member;
  readonly others: OtherMembers;
  readonly claims: Claims;
  /** Whether this member was ever evicted, so that anyone may have had the store to itself meanwhile. */
  wasEvicted = false;
  readonly #folder: Folder;
  /** The notes that the last holder left, and the token under which this member was let in. */
  #notes: string[] = [];
  #admittedAs: string | undefined;
  /** The claim under which this member last had every commit. */
  #caughtUpUnder: string | undefined;
  #seen = { wallMs: -Infinity, monotonicMs: -Infinity };

  /** With an `inbox`, the member announces that it takes commands. */
  constructor(folder: Folder, shared = false, inbox?: Inbox) {
    this.#folder = folder;
    this.files = new LockFolder(folder);
    this.member = new Member(this.files, folder.host, shared);
    this.others = new OtherMembers(this.files, folder.host, this.member);
    this.claims = new Claims(this.files, folder.host, this.member, this.others);
    if (!inbox) return;
    this.member.record.commands = 1;
    this.member.onVisit(() => bestEffort(() => this.files.tokens(ASKING).length > 0 && inbox(this)));
  }

  /** Whether the last holder went without letting go, so that its last steps may be unfinished. */
  get isInherited(): boolean {
    return this.#notes.length > 0;
  }

  /** Whether a holder that may still be alive was evicted. The journal that it has open must get no more commits. */
  get mustFence(): boolean {
    return this.#notes.includes(MUST_FENCE);
  }

  get isHeld(): boolean {
    return this.member.status === Status.holding;
  }

  /** Whether no other member has had a turn since `noteCaughtUp`, so that any change to the files is from outside. */
  get isUndisturbed(): boolean {
    return this.#caughtUpUnder !== undefined && this.claims.openClaim() === this.#caughtUpUnder;
  }

  noteCaughtUp(): void {
    this.#caughtUpUnder = this.claims.openClaim();
  }

  /** Begins each step that only the holder may take. It throws for a bug here; `confirm` finds a lock that was lost. */
  assertHeld(): void {
    if (!this.isHeld) throw new Error(`A step that needs the lock on ${quotePath(this.#folder.path)} ran without it.`);
  }

  /** The quick way in, for a member of a shared store that had the last turn too. */
  tryAcquire(): boolean {
    this.#seen = this.#clocks();
    // Windows says EPERM of a claim that is being removed. `acquire` tells that from a real refusal.
    const isMine = ignoring(['EPERM'], () => this.claims.beginTurn());
    if (isMine === undefined) this.claims.leave();
    return isMine ?? false;
  }

  /** Throws `LOCKED` when a live holder outlasts the timeout. Call `close` whatever the outcome. */
  *acquire({ timeoutMs, blocking, meanwhile }: LockOptions): Task<void> {
    const { host, path } = this.#folder;
    const me = this.member.record;
    const deadlineMs = host.monotonicMs() + timeoutMs;
    try {
      for (let failures = 0; ;) {
        let wait: Delay | undefined;
        try {
          this.#seen = this.#clocks();
          wait = this.claims.advance() ?? this.#admit();
          failures = 0;
        } catch (error) {
          if (!PASSING_ERRORS.includes(codeOf(error) ?? '') || ++failures === MAX_FAILED_STEPS) throw error;
          this.claims.leave();
          wait = { pollMs: failures / 2 };
        }
        if (!wait) break;
        // A holder whose heartbeat has neither been seen nor gone stale is watched on, even past the timeout.
        const holder = wait.holder?.liveness === 'alive' ? wait.holder.record : undefined;
        if (holder && ((blocking && isSameThread(holder, me)) || host.monotonicMs() >= deadlineMs))
          throw locked(path, holder, me);
        yield delay(host, wait.pollMs * (0.5 + Math.random()));
        meanwhile?.();
      }
    } catch (error) {
      this.claims.leave();
      throw error;
    }
    if (this.mustFence) yield delay(host, FENCE_MS);
  }

  /** Says that what the last holder left is in order, and that a new journal is in place if one had to be. */
  recovered(): void {
    for (; this.#notes.length > 0; this.#notes.pop()) {
      const trash = this.member.tempPath();
      this.move(this.files.at(this.#notes.at(-1) as string), trash);
      bestEffort(() => this.#folder.fs.remove(trash));
    }
  }

  /** Ends a turn, and never throws. With `unfinished`, the next holder starts a new journal. */
  release(unfinished = false): void {
    if (!this.isHeld) return;
    bestEffort(() => {
      if (unfinished) this.files.mark(MUST_FENCE);
      // Notes are read only by a member that comes through the line.
      if (unfinished || this.isInherited) this.claims.leave();
      else this.member.setStatus(Status.idle);
    });
  }

  /** Throws `LOCK_LOST` unless this member's claim and record were in place a moment ago. */
  confirm(): void {
    // Both clocks, because each has a fault: one can be set, and the other stops while the machine sleeps.
    const { host } = this.#folder;
    const { wallMs, monotonicMs } = this.#seen;
    if (host.monotonicMs() - monotonicMs < TRUST_MS && Math.abs(host.nowMs() - wallMs) < TRUST_MS) return;
    this.look();
    this.member.beat();
  }

  /** Throws `LOCK_LOST` unless they are in place now. */
  look(): void {
    const now = this.#clocks();
    if (this.claims.isStillMine()) {
      this.#seen = now;
      return;
    }
    const file = this.#folder.path;
    const problem = `The lock on ${quotePath(file)} was removed, or taken by another process while this one stood still.`;
    const advice =
      'Reads still work. First save what is in memory with db.backup(folder), then reopen the store to write.';
    throw new DaybookError('LOCK_LOST', `${problem} ${advice}`, { file });
  }

  /** Renames to or from a path of `member.tempPath`, which fails for a holder that has been evicted. */
  move(from: string, to: string): void {
    this.look();
    this.assertHeld();
    try {
      rename(this.#folder.platform, from, to);
    } catch (error) {
      this.look();
      throw error;
    }
  }

  /** Never throws, and leaves another holder's lock alone. The last member to go takes the lock folder with it. */
  close(): void {
    const { files, member } = this;
    this.#seen.monotonicMs = -Infinity;
    // Two members that close together may each leave the tidying to the other, so the later one comes back for it.
    for (let attempt = 0; attempt < 3; attempt++) {
      bestEffort(() => this.#tidyIfLast());
      this.claims.leave();
      member.leave();
      if (!bestEffort(() => files.tokens('.member').length === 0 && isOldLockBlocked(files))) break;
    }
    bestEffort(() => files.fs.removeFolder(files.path));
  }

  /** The last steps of taking the lock. A member that is new may find that it must wait after all. */
  #admit(): Delay | undefined {
    const { files, member, others } = this;
    const isNew = this.#admittedAs !== member.token;
    if (isNew) {
      this.wasEvicted ||= this.#admittedAs !== undefined;
      const sharer = member.record.shared ? undefined : others.find('.member', ({ record }) => record?.shared ?? true);
      const holder = sharer ?? blockOldLock(files, others);
      if (holder) {
        this.claims.leave();
        return { holder, pollMs: 20 };
      }
      bestEffort(() => withFile(files.create(files.at(GIT_IGNORE)), (file) => writeAll(file, Buffer.from('*\n'), 0)));
    }
    this.#notes = files.list().filter((name) => name === MUST_RECOVER || name === MUST_FENCE);
    if (isNew || this.isInherited) this.#sweep();
    this.#admittedAs = member.token;
    return undefined;
  }

  /** Removes what members that are gone have left. One that is only stale must not find its record when it wakes. */
  #sweep(): void {
    const tokens = this.files.tokens().filter((token) => token !== this.member.token);
    const share = this.member.record.shared ? SWEEP_SAMPLE / tokens.length : 1;
    const gone = tokens.filter((token) => Math.random() < share && isGone(this.others.get(token)));
    if (gone.length > 0) this.claims.dropAll(gone);
    for (const token of gone) bestEffort(() => this.files.clear(token));
  }

  #tidyIfLast(): void {
    const { files, member } = this;
    if (!isOldLockBlocked(files) || this.others.find('.member')) return;
    if (!(this.isHeld && this.claims.isStillMine()) && this.claims.advance()) return;
    if (this.others.find('.member')) return;
    this.#sweep();
    // Whoever opens the store next recovers it anyway.
    for (const name of [MUST_RECOVER, GIT_IGNORE]) files.fs.remove(files.at(name));
    unblockOldLock(files, member.tempPath());
  }

  #clocks(): { wallMs: number; monotonicMs: number } {
    return { wallMs: this.#folder.host.nowMs(), monotonicMs: this.#folder.host.monotonicMs() };
  }
}

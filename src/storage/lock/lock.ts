import { basename, join } from 'node:path';
import { bestEffort, DaybookError } from '../../errors';
import { quotePath } from '../errors';
import type { Folder } from '../folder';
import { rename } from '../platform/files';
import { delay, type Task } from '../platform/task';
import { Baton, FENCE, FREE, OFFER } from './baton';
import { Contest, type LockOptions, type Victory } from './contest';
import { isPresent, Judge } from './judge';
import { Member, TOKEN } from './member';
import { Queue } from './queue';

/** A holder acknowledges a write only if it saw its token within this time. */
const TRUST_MS = 250;
/** So once this much has passed since an eviction, the evicted holder acknowledges nothing more. */
const FENCE_MS = 500;
/** How long a member of a shared store may keep coming back for the baton before it looks for others in line. */
const TURN_MS = 40;
/** How many others a member of a shared store judges in one sweep, while the rest wait for it. */
const SWEEP_SAMPLE = 10;
const COMPACTING = 'compacting';

/** The right to write to a store's folder. */
export class Lock {
  readonly member: Member;
  /** Whether the last holder went without letting go, so that its last steps may be unfinished. */
  inherited = false;
  readonly #folder: Folder;
  readonly #baton: Baton;
  readonly #queue: Queue;
  readonly #compactorJudge: Judge;
  #isNew = true;
  #hasLeftClaim = false;
  #turnEndsMs = 0;
  #seenWallMs = -Infinity;
  #seenMonotonicMs = -Infinity;

  constructor(folder: Folder, shared = false) {
    this.#folder = folder;
    this.member = new Member(folder, shared);
    this.#baton = new Baton(folder.platform, this.member);
    this.#queue = new Queue(folder.fs, this.member);
    this.#compactorJudge = new Judge(folder.platform, this.member);
  }

  /** Whether a holder that may still be alive was evicted. The journal that it has open must get no more commits. */
  get mustFence(): boolean {
    return this.#baton.name?.endsWith(FENCE) ?? false;
  }

  get isHeld(): boolean {
    return this.#baton.name !== undefined;
  }

  /** The usual way in for a member of a shared store: one rename. */
  tryAcquire(): boolean {
    return this.#baton.take(FREE, this.member.token);
  }

  /** Throws `LOCKED` when a live holder outlasts the timeout. Call `close` whatever the outcome. */
  *acquire(options: LockOptions): Task<void> {
    const { host } = this.#folder.platform;
    const isNew = this.#isNew;
    if (isNew) this.member.join();
    else this.member.renew();
    const victory = yield* new Contest(this.#folder, this.member, this.#baton, this.#queue, options).run(isNew);
    this.#isNew = false;
    this.inherited = victory.evicted.length > 0 || this.mustFence;
    if (this.mustFence) yield delay(host, FENCE_MS);
    if (isNew || this.inherited) this.#sweep(victory);
    if (victory.byOffer) this.#turnEndsMs = host.monotonicMs() + TURN_MS;
  }

  /** Says that what the last holder left is in order, and that a new journal is in place if one had to be. */
  recovered(): void {
    if (this.mustFence && !this.#baton.take(this.member.token + FENCE, this.member.token)) throw this.#lost();
    this.inherited = false;
  }

  /** Never throws. With `unfinished`, or before `recovered`, the next holder starts a new journal. */
  release(unfinished = false): void {
    if (this.#hasLeftClaim) this.endCompaction();
    if (this.#baton.name === undefined) return;
    const next = unfinished || this.inherited || this.mustFence ? FREE + FENCE : this.#nextInLine();
    this.inherited = false;
    bestEffort(() => this.#baton.pass(next));
  }

  /** Throws `LOCK_LOST` unless the token was in place a moment ago. The heartbeat would prove nothing. */
  confirm(): void {
    // Both clocks, because each has a fault: one can be set, and the other stops while the machine sleeps.
    const wallMs = Date.now();
    const monotonicMs = this.#folder.host.monotonicMs();
    if (monotonicMs - this.#seenMonotonicMs < TRUST_MS && Math.abs(wallMs - this.#seenWallMs) < TRUST_MS) return;
    this.#look();
    this.#seenWallMs = wallMs;
    this.#seenMonotonicMs = monotonicMs;
    this.member.renew();
  }

  /** Renames by way of the token's folder, which fails for a holder that has been robbed. */
  move(from: string, to: string): void {
    const passage = join(this.#baton.path, basename(this.member.tempPath()));
    try {
      rename(this.#folder.platform, from, passage);
      rename(this.#folder.platform, passage, to);
    } catch (error) {
      bestEffort(() => this.#folder.fs.remove(passage));
      this.#look();
      throw error;
    }
  }

  /** Makes this member the one that compacts a shared store, unless another is. Call it while holding the baton. */
  claimCompaction(): boolean {
    for (const token of this.member.others(COMPACTING)) {
      const other = this.#compactorJudge.sight(token);
      if (isPresent(other)) return false;
      if (other.verdict === 'dead') this.member.clear(token);
    }
    this.#hasLeftClaim = false;
    this.member.writeFile(this.member.pathOf(this.member.token, COMPACTING), '');
    return true;
  }

  endCompaction(): void {
    // Until the claim is gone nobody else compacts, so a failure is tried again at each release.
    this.#hasLeftClaim = true;
    bestEffort(() => {
      this.#folder.fs.remove(this.member.pathOf(this.member.token, COMPACTING));
      this.#hasLeftClaim = false;
    });
  }

  /** Never throws, and leaves another holder's lock alone. The last member to go takes the lock folder with it. */
  close(): void {
    const { fs } = this.#folder;
    // The next owner looks at what it finds anyway; only others that are open already need telling.
    if (!this.member.record.shared) this.inherited = false;
    this.release();
    this.#seenMonotonicMs = -Infinity;
    this.member.leave();
    bestEffort(() => {
      if (this.member.others('json').length === 0) this.#baton.destroy(FREE);
      fs.removeFolder(this.member.root);
    });
  }

  #nextInLine(): string {
    const nowMs = this.#folder.host.monotonicMs();
    if (!this.member.record.shared || nowMs < this.#turnEndsMs) return FREE;
    this.#turnEndsMs = nowMs + TURN_MS;
    const token = this.#queue.first();
    return token === undefined ? FREE : token + OFFER;
  }

  #look(): void {
    if (!this.#folder.fs.stat(this.#baton.path)) throw this.#lost();
  }

  /** Clears the temp files, records and leases of members that are gone. */
  #sweep({ judge, evicted }: Victory): void {
    const { fs } = this.#folder;
    bestEffort(() => {
      for (const name of fs.list(this.#baton.path)) fs.remove(join(this.#baton.path, name));
      const names = fs.list(this.member.root);
      const others = new Set(names.flatMap((name) => TOKEN.exec(name) ?? []));
      others.delete(this.member.token);
      const share = this.member.record.shared ? SWEEP_SAMPLE / others.size : 1;
      for (const token of others) {
        const isGone = evicted.includes(token) || (Math.random() < share && !isPresent(judge.sight(token)));
        if (isGone) this.member.clear(token, names);
      }
    });
  }

  #lost(): DaybookError {
    const file = this.#folder.path;
    const message = `The lock on ${quotePath(file)} was removed, or taken by another process while this one stood still. Reopen the store.`;
    return new DaybookError('LOCK_LOST', message, { file });
  }
}

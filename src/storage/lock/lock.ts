import { basename, join } from 'node:path';
import { DaybookError, quote } from '../../errors';
import { quotePath } from '../faults';
import type { Folder } from '../folder';
import { bestEffort, rename } from '../platform/files';
import { delay, type Task } from '../platform/task';
import { Baton } from './baton';
import { Judge } from './judge';
import { Member, TOKEN, type MemberRecord } from './member';

/** A holder acknowledges a write only if it saw its token within this time. */
const TRUST_MS = 250;
/** So once this much has passed since an eviction, the evicted holder acknowledges nothing more. */
const FENCE_MS = 500;
/** Ends the baton's name until a new journal is in place, so that the duty outlives an evictor that dies. */
const FENCE = '.fence';
const POLL_MS = 20;

export interface LockOptions {
  timeoutMs: number;
  /** Whether waiting blocks the thread. */
  blocking: boolean;
}

/** The right to write to a store's folder. */
export class Lock {
  readonly member: Member;
  readonly #folder: Folder;
  readonly #baton: Baton;
  #seenWallMs = -Infinity;
  #seenMonotonicMs = -Infinity;

  constructor(folder: Folder) {
    this.#folder = folder;
    this.member = new Member(folder);
    this.#baton = new Baton(folder.platform, this.member);
  }

  /** Whether a holder that may still be alive was evicted. The journal that it has open must get no more commits. */
  get mustFence(): boolean {
    return this.#baton.name?.endsWith(FENCE) ?? false;
  }

  /** Throws `LOCKED` when a live holder outlasts the timeout. Call `close` whatever the outcome. */
  *acquire({ timeoutMs, blocking }: LockOptions): Task<void> {
    const { host } = this.#folder.platform;
    this.member.join();
    const judge = new Judge(this.#folder.platform, this.member);
    const deadlineMs = host.monotonicMs() + timeoutMs;
    const evicted: string[] = [];
    while (this.#baton.name === undefined) {
      const holders = this.#baton.look().map((name) => {
        const token = name.slice(0, 20);
        const record = this.member.recordOf(token);
        return { name, token, record, verdict: judge.verdict(token, record) };
      });
      const present = holders.find(({ verdict }) => verdict === 'alive' || verdict === 'watching');
      if (present?.record) {
        const hopeless = blocking && this.#isThisThread(present.record);
        if (present.verdict === 'alive' && (hopeless || host.monotonicMs() >= deadlineMs))
          throw this.#locked(present.record);
        yield delay(host, POLL_MS);
      } else if (holders.length === 0) {
        this.#baton.create();
      } else {
        for (const extra of holders.slice(1)) this.#baton.destroy(extra.name);
        const fence = holders.some(({ name, verdict }) => verdict === 'stale' || name.endsWith(FENCE));
        if (this.#baton.take(holders[0].name, this.member.token + (fence ? FENCE : ''))) {
          evicted.push(...holders.map(({ token }) => token));
        }
      }
    }
    if (this.mustFence) yield delay(host, FENCE_MS);
    this.#sweep(judge, evicted);
  }

  /** Says that a new journal is in place. */
  fenced(): void {
    if (!this.#baton.take(this.member.token + FENCE, this.member.token)) throw this.#lost();
  }

  /** Throws `LOCK_LOST` unless the token was in place a moment ago. The heartbeat would prove nothing. */
  confirm(): void {
    // Both clocks, because each has a fault: one can be set, and the other stops while the machine sleeps.
    const wallMs = Date.now();
    const monotonicMs = this.#folder.platform.host.monotonicMs();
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

  /** Never throws, and leaves another holder's lock alone. */
  close(): void {
    const { name } = this.#baton;
    // A baton that still calls for a fence stays. Without this member's record, the next contender takes it at once.
    if (name !== undefined && !this.mustFence) bestEffort(() => this.#baton.destroy(name));
    this.#seenMonotonicMs = -Infinity;
    this.member.leave();
  }

  #look(): void {
    if (!this.#folder.fs.stat(this.#baton.path)) throw this.#lost();
  }

  /** Clears the temp files, records and leases of members that are gone. */
  #sweep(judge: Judge, evicted: string[]): void {
    const { fs } = this.#folder;
    bestEffort(() => {
      for (const name of fs.list(this.#baton.path)) fs.remove(join(this.#baton.path, name));
      const names = fs.list(this.member.root);
      for (const token of new Set(names.flatMap((name) => TOKEN.exec(name) ?? []))) {
        const verdict = evicted.includes(token) ? 'stale' : judge.verdict(token, this.member.recordOf(token));
        if (token !== this.member.token && (verdict === 'dead' || verdict === 'stale')) this.member.clear(token, names);
      }
    });
  }

  #isThisProcess({ host, boot, namespace, pid }: MemberRecord): boolean {
    const mine = this.member.record;
    return host === mine.host && boot === mine.boot && namespace === mine.namespace && pid === mine.pid;
  }

  #isThisThread(record: MemberRecord): boolean {
    return this.#isThisProcess(record) && record.thread === this.member.record.thread;
  }

  #locked(holder: MemberRecord): DaybookError {
    const [who, advice] = this.#isThisProcess(holder)
      ? [`this process (pid ${holder.pid})`, 'Use the handle that is open, or close it first.']
      : [`process ${holder.pid} on ${quote(String(holder.host))}`, 'Stop it, or wait longer with lockTimeoutMs.'];
    const file = this.#folder.path;
    return new DaybookError('LOCKED', `The store ${quotePath(file)} is held by ${who}. ${advice}`, { file });
  }

  #lost(): DaybookError {
    const file = this.#folder.path;
    const message = `The lock on ${quotePath(file)} was removed, or taken by another process while this one stood still. Reopen the store.`;
    return new DaybookError('LOCK_LOST', message, { file });
  }
}

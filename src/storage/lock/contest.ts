import type { Folder } from '../folder';
import { delay, type Task } from '../platform/task';
import { FENCE, FREE, OFFER, type Baton } from './baton';
import { isPresent, Judge, type Sighting } from './judge';
import { isSameThread, locked } from './locked';
import type { Member } from './member';
import type { Queue } from './queue';

export interface LockOptions {
  timeoutMs: number;
  /** Whether waiting blocks the thread. */
  blocking: boolean;
  /** Work that can be done while waiting, and so need not be done while the others wait. */
  meanwhile?: () => void;
}

export interface Victory {
  judge: Judge;
  /** The members that it was taken from. */
  evicted: string[];
  byOffer: boolean;
}

/** How often a holder is judged. Most waits in a shared store end before the first time. */
const JUDGE_EVERY_MS = 20;
/** A member that does not take the baton offered to it within this time loses its turn. */
const OFFER_MS = 100;
const BUSY_POLL_MS = 4;
const MAX_POLL_MS = 10;
/** Those further back in line than this doze, or a crowd's polling would take the processor from the holder. */
const FRONT_OF_LINE = 8;
const DOZE_PER_PLACE_MS = 5;
const MAX_DOZE_MS = 300;

/** One wait for the baton. */
export class Contest {
  readonly #folder: Folder;
  readonly #member: Member;
  readonly #baton: Baton;
  readonly #queue: Queue;
  readonly #options: LockOptions;
  readonly #victory: Victory;
  readonly #startMs: number;
  #offer: { name: string; sinceMs: number } | undefined;

  constructor(folder: Folder, member: Member, baton: Baton, queue: Queue, options: LockOptions) {
    this.#folder = folder;
    this.#member = member;
    this.#baton = baton;
    this.#queue = queue;
    this.#options = options;
    this.#victory = { judge: new Judge(folder.platform, member), evicted: [], byOffer: false };
    this.#startMs = folder.host.monotonicMs();
  }

  /** `isNew`: the member has not held the baton yet, so there may be none. Throws `LOCKED`. */
  *run(isNew: boolean): Task<Victory> {
    const { shared } = this.#member.record;
    let judgeAtMs = isNew ? 0 : Math.min(JUDGE_EVERY_MS, this.#options.timeoutMs);
    try {
      for (;;) {
        const waitedMs = this.#waitedMs();
        let dozeMs = 0;
        if (!shared || waitedMs >= judgeAtMs) {
          if (this.#contend()) return this.#victory;
          if (shared) dozeMs = this.#standInLine();
          judgeAtMs = waitedMs + JUDGE_EVERY_MS + Math.min(waitedMs / 10, 100);
        } else if (this.#pickUp(waitedMs >= JUDGE_EVERY_MS || isNew)) {
          return this.#victory;
        }
        // A short wait ends soon. In a long one, looking often would only slow the holder and swap it more often.
        const pollMs = shared ? Math.min(1 + waitedMs, BUSY_POLL_MS + waitedMs / 100, MAX_POLL_MS) : JUDGE_EVERY_MS;
        yield delay(this.#folder.host, Math.max(dozeMs, pollMs * (0.5 + Math.random())));
        this.#options.meanwhile?.();
      }
    } finally {
      this.#queue.leave();
    }
  }

  #waitedMs(): number {
    return this.#folder.host.monotonicMs() - this.#startMs;
  }

  /** Returns how long this member can look away, with its turn still far off. */
  #standInLine(): number {
    this.#queue.enter();
    const ahead = this.#queue.ahead();
    const leftMs = this.#options.timeoutMs - this.#waitedMs();
    return ahead < FRONT_OF_LINE ? 0 : Math.min(ahead * DOZE_PER_PLACE_MS, MAX_DOZE_MS, leftMs);
  }

  /** Takes the baton if it lies free, or is offered to this member. */
  #pickUp(hasTicket: boolean): boolean {
    const { token } = this.#member;
    this.#victory.byOffer = hasTicket && this.#baton.takeIfThere(token + OFFER, token);
    return this.#victory.byOffer || this.#baton.takeIfThere(FREE, token);
  }

  /** Takes the baton unless someone who is, or may be, alive is in the way. */
  #contend(): boolean {
    for (;;) {
      const holders = this.#baton.look().map((name) => ({ name, holder: this.#holderOf(name) }));
      if (holders.some(({ name, holder }) => name.endsWith(OFFER) && holder)) return false;
      const obstacle = holders.map(({ holder }) => holder).find(isPresent) ?? this.#sharer();
      if (obstacle) return this.#waitFor(obstacle);
      if (!this.#seize(holders)) continue;
      // A sharer that came in between keeps its right, since it never asks again whether the store is shared.
      const latecomer = this.#sharer();
      if (!latecomer) return true;
      this.#baton.pass(this.#victory.evicted.length > 0 || this.#baton.name?.endsWith(FENCE) ? FREE + FENCE : FREE);
      return this.#waitFor(latecomer);
    }
  }

  /** `undefined` for a baton that anyone may take without evicting anybody. */
  #holderOf(name: string): Sighting | undefined {
    if (name.startsWith(FREE) || name.startsWith(this.#member.token)) return undefined;
    const holder = this.#victory.judge.sight(name.slice(0, 20));
    if (!name.endsWith(OFFER)) return holder;
    if (this.#offer?.name !== name) this.#offer = { name, sinceMs: this.#waitedMs() };
    if (isPresent(holder) && this.#waitedMs() - this.#offer.sinceMs < OFFER_MS) return holder;
    this.#queue.drop(holder.token);
    this.#offer = undefined;
    return undefined;
  }

  #seize(holders: { name: string; holder: Sighting | undefined }[]): boolean {
    if (holders.length === 0) return this.#baton.create();
    for (const extra of holders.slice(1)) this.#baton.destroy(extra.name);
    const fence = holders.some(({ name, holder }) => holder?.verdict === 'stale' || name.endsWith(FENCE));
    if (!this.#baton.take(holders[0].name, this.#member.token + (fence ? FENCE : ''))) return false;
    this.#victory.evicted = holders.flatMap(({ holder }) => holder?.token ?? []);
    this.#victory.byOffer = holders[0].name === this.#member.token + OFFER;
    return true;
  }

  /** For a member that wants the store alone: one that has it open as shared. */
  #sharer(): Sighting | undefined {
    if (this.#member.record.shared) return undefined;
    const others = this.#member.others('json').map((token) => this.#victory.judge.sight(token));
    return others.find((other) => other.record?.shared && isPresent(other));
  }

  /** One whose lease has neither beaten nor gone stale is watched on, even past the timeout. */
  #waitFor({ record, verdict }: Sighting): false {
    if (!record || verdict !== 'alive') return false;
    const me = this.#member.record;
    const hopeless = this.#options.blocking && isSameThread(record, me);
    if (hopeless || this.#waitedMs() >= this.#options.timeoutMs) throw locked(this.#folder.path, record, me);
    return false;
  }
}

import { sep } from 'node:path';
import { bestEffort, ignoring } from '../../errors';
import { unlessMissing, withFile } from '../platform/files';
import type { Host } from '../platform/platform';
import { tokenIn, type LockFolder } from './lock-folder';
import { Status, type Member } from './member';
import { isGone, type OtherMember, type OtherMembers } from './other-members';

/** Notes for the next holder: the last one died while holding the lock; or it may still be writing to its journal. */
export const MUST_RECOVER = 'must-recover';
export const MUST_FENCE = 'must-fence';

const CLAIM = /^claim-(\d+)$/;
/** How long the first in line may go on taking turns while others wait. */
const SLICE_MS = 40;
/** How long it may take to begin its first turn. After that it is passed over. */
const PATIENCE_MS = 250;

/** Why a member does not hold the lock yet. */
export interface Delay {
  /** The member that holds it, if any does. */
  holder?: OtherMember;
  pollMs: number;
}

/** The line of numbered claims, and one member's place in it. `lock.ts` explains the protocol. */
export class Claims {
  readonly #folder: LockFolder;
  readonly #host: Host;
  readonly #me: Member;
  readonly #others: OtherMembers;
  #own: { name: string; entry: string; file: string } | undefined;
  #count = 0;
  #first = { name: '', sinceMs: 0 };
  /** Far back in a long line, a member only watches a claim halfway ahead, or a crowd would take the processor. */
  #watched: { path: string; untilMs: number; delay: Delay } | undefined;

  constructor(folder: LockFolder, host: Host, me: Member, others: OtherMembers) {
    this.#folder = folder;
    this.#host = host;
    this.#me = me;
    this.#others = others;
  }

  /** Gets in line, and moves up as far as it can without waiting. Returns nothing once this member holds the lock. */
  advance(): Delay | undefined {
    const watched = this.#watched;
    if (watched && this.#host.monotonicMs() < watched.untilMs && this.#folder.fs.stat(watched.path))
      return watched.delay;
    this.#watched = undefined;
    if (!this.#own) this.#enter();
    while (this.#own) {
      const line = this.#line();
      const place = line.indexOf(this.#own.name);
      if (place === 0 && this.beginTurn()) return undefined;
      if (place <= 0) break;
      const delay = this.#pass(line[0], place);
      const untilMs = this.#host.monotonicMs() + 4 * PATIENCE_MS;
      if (delay && place > 3) this.#watched = { path: this.#folder.at(line[place >> 1]), untilMs, delay };
      if (delay) return delay;
    }
    this.leave();
    return { pollMs: 1 };
  }

  /** Only for a member whose claim is the first. Returns false if the claim is closed or gone. */
  beginTurn(): boolean {
    if (!this.#own) return false;
    this.#me.setStatus(Status.holding);
    if (this.#folder.fs.stat(this.#own.file)?.size === 0 && this.#me.isIntact()) return true;
    this.leave();
    return false;
  }

  /** Names this member's claim while it is open. Once first in line, it keeps everyone else out until it is closed. */
  openClaim(): string | undefined {
    return this.#own && this.#folder.fs.stat(this.#own.file)?.size === 0 ? this.#own.entry : undefined;
  }

  isStillMine(): boolean {
    return this.#own !== undefined && this.#folder.fs.stat(this.#own.file) !== undefined && this.#me.isIntact();
  }

  /** Never throws. Either step alone lets the next member go on. */
  leave(): void {
    const own = this.#own;
    this.#own = undefined;
    this.#watched = undefined;
    bestEffort(() => this.#me.setStatus(Status.idle));
    if (own) bestEffort(() => this.#remove(own.name, own.entry));
  }

  /** Removes the claims of members that are gone. Call it while holding the lock, so that none of them does. */
  dropAll(tokens: string[]): void {
    for (const name of this.#line()) {
      for (const entry of this.#folder.list(name)) if (tokens.includes(tokenIn(entry))) this.#remove(name, entry);
    }
  }

  #enter(): void {
    const [folder, me] = [this.#folder, this.#me];
    if (!ignoring(['EPERM'], () => me.isIntact())) me.join();
    me.setStatus(Status.waiting);
    const name = `claim-${numberOf(this.#line().at(-1)) + 1}`;
    // Numbers come round again, and a member that stood still must not remove a later claim than the one it saw.
    const entry = `${me.token}-${++this.#count}`;
    const file = folder.at(name) + sep + entry;
    const isMade = folder.fs.claim(folder.at(name), () => {
      this.#own = { name, entry, file };
      folder.fs.setAccess(folder.at(name), folder.store);
      folder.create(file).close();
    });
    // The line may have moved on since it was read: the number is then an old one, or the folder is another's by now.
    if (isMade && (this.#line().at(-1) !== name || folder.list(name).length !== 1)) this.leave();
  }

  #line(): string[] {
    const names = this.#folder.list().filter((name) => CLAIM.test(name));
    return names.sort((a, b) => numberOf(a) - numberOf(b));
  }

  /** Removes the first claim in line if it may, or else says how to wait. */
  #pass(name: string, place: number): Delay | undefined {
    const entry = this.#folder.list(name).at(0);
    const nowMs = this.#host.monotonicMs();
    if (this.#first.name !== name + entry) this.#first = { name: name + entry, sinceMs: nowMs };
    const ageMs = nowMs - this.#first.sinceMs;
    const pollMs = place === 1 ? Math.min(1 + ageMs / 4, 10) : Math.min(place * 5, PATIENCE_MS);
    if (entry === undefined && ageMs < PATIENCE_MS) return { pollMs };
    if (entry === undefined || !tokenIn(entry)) return this.#remove(name, entry);

    const seen = this.#others.get(tokenIn(entry));
    const isDue = statusOf(seen) === Status.idle || (statusOf(seen) === Status.holding && ageMs >= SLICE_MS);
    if (!isGone(seen) && !(place === 1 && isDue) && ageMs < PATIENCE_MS)
      return { pollMs, holder: statusOf(seen) === Status.holding ? seen : undefined };
    const other = this.#close(name, entry);
    if (statusOf(other) !== Status.holding) return this.#remove(name, entry);
    if (!isGone(other)) return { holder: other, pollMs: ageMs < 2 * SLICE_MS ? 0.2 : pollMs };
    // If its claim is gone too, the member closed normally while it was being checked, and left nothing to recover.
    if (!this.#folder.fs.stat(this.#folder.at(name, entry))) return undefined;
    if (other.liveness === 'stale') this.#folder.clear(other.token);
    this.#folder.mark(other.liveness === 'stale' ? MUST_FENCE : MUST_RECOVER);
    return this.#remove(name, entry);
  }

  /** Lets a claim begin no more turns, and then looks whether one is under way. */
  #close(name: string, entry: string): OtherMember {
    const { fs } = this.#folder;
    const path = this.#folder.at(name, entry);
    if (fs.stat(path)?.size === 0) unlessMissing(() => withFile(fs.open(path, 'write'), (file) => file.truncate(1)));
    return this.#others.get(tokenIn(entry));
  }

  /** The folder goes only if it is empty, so a new claim that has taken the number is safe. */
  #remove(name: string, entry: string | undefined): undefined {
    if (entry !== undefined) this.#folder.fs.remove(this.#folder.at(name, entry));
    unlessMissing(() => this.#folder.fs.removeFolder(this.#folder.at(name)));
  }
}

/** A member whose record cannot be read may be holding the lock. */
function statusOf({ record }: OtherMember): Status {
  return record?.status ?? Status.holding;
}

function numberOf(claim = 'claim-0'): number {
  return Number(claim.slice('claim-'.length));
}

import type { Platform } from '../platform/platform';
import type { Member, MemberRecord } from './member';

/**
 * - `alive`: proven so, or its lease was seen to beat.
 * - `watching`: too early to say.
 * - `dead`: proven unable to write here.
 * - `stale`: presumed gone, without proof. It may wake up, so it must be fenced off.
 */
export type Verdict = 'alive' | 'watching' | 'dead' | 'stale';

export interface Sighting {
  token: string;
  record: MemberRecord | undefined;
  verdict: Verdict;
}

/** Whether a member is, or may be, still there. */
export function isPresent(sighting: Sighting | undefined): boolean {
  return sighting?.verdict === 'alive' || sighting?.verdict === 'watching';
}

/** Decides whether other members are still there. */
export class Judge {
  readonly #platform: Platform;
  readonly #member: Member;
  readonly #leases = new Map<string, { pulse: string; sinceMs: number; beat: boolean }>();

  constructor(platform: Platform, member: Member) {
    this.#platform = platform;
    this.#member = member;
  }

  sight(token: string): Sighting {
    const record = this.#member.recordOf(token);
    return { token, record, verdict: this.#verdict(token, record) };
  }

  #verdict(token: string, record: MemberRecord | undefined): Verdict {
    // A member writes its record before it claims, so this one has no lease worth watching.
    if (!record) return 'stale';
    const fate = this.#platform.host.fateOf(record);
    if (fate === 'dead') return fate;
    // The lock came with a copy of the folder, or outlived a reboot. Neither is quite proof that its holder cannot
    // write here: two mounts may number one folder differently, and two virtual machines may share a name.
    if (record.place !== this.#member.record.place || fate === 'rebooted') return 'stale';
    return fate === 'unknown' ? this.#watch(token, record.staleMs) : fate;
  }

  /** Looks for change, on the monotonic clock. The dates themselves may come from a clock that is wrong. */
  #watch(token: string, staleMs: number): Verdict {
    const { fs, host } = this.#platform;
    const nowMs = host.monotonicMs();
    const pulse = ['lease', 'json'].map((ending) => fs.stat(this.#member.pathOf(token, ending))?.mtimeMs).join();
    let lease = this.#leases.get(token);
    if (lease?.pulse !== pulse) {
      lease = { pulse, sinceMs: nowMs, beat: lease !== undefined };
      this.#leases.set(token, lease);
    }
    if (nowMs - lease.sinceMs > staleMs) return 'stale';
    return lease.beat ? 'alive' : 'watching';
  }
}

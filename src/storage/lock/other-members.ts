import { codeOf } from '../../errors';
import type { Host } from '../platform/platform';
import type { LockFolder } from './lock-folder';
import { HEARTBEAT_MS, STALE_MS, Status, type Member, type MemberRecord } from './member';

/**
 * - `alive`: its process is there, or its heartbeat was seen.
 * - `unsure`: too early to say.
 * - `dead`: proven unable to write here.
 * - `stale`: taken for gone, without proof. It may wake up.
 */
export type Liveness = 'alive' | 'unsure' | 'dead' | 'stale';

export interface OtherMember {
  token: string;
  record: MemberRecord | undefined;
  liveness: Liveness;
}

export function isGone({ liveness }: OtherMember): boolean {
  return liveness === 'dead' || liveness === 'stale';
}

const MAX_REMEMBERED = 1000;

/** Tells whether the other members are still there. */
export class OtherMembers {
  readonly #folder: LockFolder;
  readonly #host: Host;
  readonly #me: Member;
  readonly #heartbeats = new Map<string, { dates: string; sinceMs: number; wasSeen: boolean }>();

  constructor(folder: LockFolder, host: Host, me: Member) {
    this.#folder = folder;
    this.#host = host;
    this.#me = me;
  }

  /** Another member that has a file with this ending, and is or may be still there. */
  find(ending: string, matches: (other: OtherMember) => boolean = () => true): OtherMember | undefined {
    for (const token of this.#folder.tokens(ending)) {
      const other = token === this.#me.token ? undefined : this.get(token);
      if (other && !isGone(other) && matches(other)) return other;
    }
    return undefined;
  }

  get(token: string): OtherMember {
    try {
      const read = (ending: string): MemberRecord | undefined => this.#folder.readJson(token + ending);
      const record = read('.member') ?? read('.json');
      // A member writes its record before all else, so one without a record has been evicted, or lost its power.
      const isSound = record && Number.isSafeInteger(record.pid) && record.pid > 0 && Number.isFinite(record.staleMs);
      return isSound
        ? { token, record, liveness: this.#liveness(token, record) }
        : { token, record, liveness: 'stale' };
    } catch (error) {
      // Windows says this of a file that is being deleted.
      if (codeOf(error) !== 'EPERM') throw error;
      return { token, record: undefined, liveness: this.#byHeartbeat(token, '', STALE_MS) };
    }
  }

  #liveness(token: string, record: MemberRecord): Liveness {
    const fate = record.status === Status.closed ? 'dead' : this.#host.fateOf(record);
    if (fate === 'dead') return fate;
    const [theirs, mine] = [record, this.#me.record].map(({ place }) => String(place));
    // The record came with a copy of the folder, or outlived a reboot. Neither is proof that its member cannot write
    // here: two mounts may number one folder differently, and two virtual machines may share a name.
    if (fate === 'rebooted' || theirs.split(':')[1] !== mine.split(':')[1]) return 'stale';
    // Another device with the same inode may be a copy, or only another version of Node on Windows.
    if (fate === 'alive' && theirs === mine) return fate;
    // Release 0.1.0 has its heartbeat in `.lease` and `.json`.
    const endings = record.status ? ['member'] : ['lease', 'json'];
    const dates = endings.map((ending) => this.#folder.fs.stat(this.#folder.at(`${token}.${ending}`))?.mtimeMs);
    return this.#byHeartbeat(token, dates.join(), fate === 'absent' ? 2 * HEARTBEAT_MS : record.staleMs);
  }

  /** Looks for a change, on the monotonic clock. The dates themselves may come from a clock that is wrong. */
  #byHeartbeat(token: string, dates: string, staleMs: number): Liveness {
    this.#me.askForHeartbeats();
    const nowMs = this.#host.monotonicMs();
    if (this.#heartbeats.size > MAX_REMEMBERED) this.#heartbeats.clear();
    let last = this.#heartbeats.get(token);
    if (last?.dates !== dates) {
      last = { dates, sinceMs: nowMs, wasSeen: Boolean(last) };
      this.#heartbeats.set(token, last);
    }
    if (nowMs - last.sinceMs > staleMs) return 'stale';
    return last.wasSeen ? 'alive' : 'unsure';
  }
}

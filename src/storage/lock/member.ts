import { randomBytes } from 'node:crypto';
import { bestEffort } from '../../errors';
import type { File } from '../platform/file-system';
import { writeAll } from '../platform/files';
import { Patrol } from '../platform/patrol';
import type { Cancel, Host, Identity } from '../platform/platform';
import { tokenIn, type LockFolder } from './lock-folder';

/** How long a member may go without a heartbeat before those who cannot check its process take it for gone. */
export const STALE_MS = 10_000;
export const HEARTBEAT_MS = 1000;
/** How often an owner shows that it is working on a request. */
export const SIGN_MS = 250;
const HEARTBEAT_PACE = { busyMs: HEARTBEAT_MS, quietMs: HEARTBEAT_MS };
/** Marks a member of a shared store that has never had to go by a heartbeat, so that idle members need give none. */
const SIGHTED = '.sighted';
export const COMPACTING = '.compacting';

export const Status = { idle: 'i', waiting: 'w', holding: 'h', closed: 'c' } as const;
export type Status = (typeof Status)[keyof typeof Status];
const STATUS_OFFSET = '{"status":"'.length;

/** What a handle tells the others about itself. */
export interface MemberRecord extends Identity {
  /** One letter at a fixed place in the file, so that one write of one byte changes it. Release 0.1.0 has none. */
  status?: Status;
  /** The device and inode of the store's folder, which a copy of it does not share. */
  place: string;
  /** The member says how long to wait for its heartbeat, so that everyone waits alike. */
  staleMs: number;
  shared: boolean;
  /** The version of the exchange by which it takes commands, if it does. */
  commands?: number;
}

/** One handle's files in the lock folder: its record, `<token>.member`, and its temp folder, `<token>.work`. */
export class Member {
  readonly record: MemberRecord;
  token = '';
  status: Status = Status.idle;
  readonly #folder: LockFolder;
  readonly #host: Host;
  #own: { file: File; path: string; inode?: number; heartbeat?: Patrol } | undefined;
  #isSighted: boolean;
  #temps = 0;
  readonly #visitListeners = new Set<() => void>();

  constructor(folder: LockFolder, host: Host, shared: boolean) {
    const place = `${folder.store.dev}:${folder.store.ino}`;
    this.record = { status: Status.idle, ...host.identity(), place, staleMs: STALE_MS, shared };
    this.#folder = folder;
    this.#host = host;
    this.#isSighted = shared;
  }

  /** Starts afresh under a new token. */
  join(): void {
    this.leave();
    const folder = this.#folder;
    this.token = randomBytes(10).toString('hex');
    folder.makeFolder(folder.path);
    const path = folder.at(`${this.token}.member`);
    this.#own = { file: folder.create(path), path };
    writeAll(this.#own.file, Buffer.from(JSON.stringify(this.record)), 0);
    folder.makeFolder(folder.at(`${this.token}.work`));
    this.#own.inode = this.#own.file.stat().ino;
    this.#own.heartbeat = new Patrol(this.#host, HEARTBEAT_PACE, () => this.#beatIfNeeded());
    if (this.#isSighted) bestEffort(() => folder.mark(this.token + SIGHTED));
  }

  /** Call it before going by another member's heartbeat. */
  askForHeartbeats(): void {
    if (this.#isSighted && this.#own) this.#folder.fs.remove(this.#folder.at(this.token + SIGHTED));
    this.#isSighted = false;
  }

  /** False once the record is removed, or replaced by a copy, which would not show this member's status. */
  isIntact(): boolean {
    return this.#own?.inode !== undefined && this.#folder.fs.stat(this.#own.path)?.ino === this.#own.inode;
  }

  setStatus(status: Status): void {
    // A write that fails may have happened all the same, and "holding" must then be taken back.
    if (status === Status.holding) this.status = status;
    if (this.#own) writeAll(this.#own.file, Buffer.from(status), STATUS_OFFSET);
    this.status = status;
  }

  /** A sign of life. The holder also gives one with its commits, since a busy thread runs no timer. */
  beat(): void {
    bestEffort(() => this.#own && this.#folder.fs.touch(this.#own.path));
  }

  /** Calls `listener` once a second while another member may be waiting for this one. */
  onVisit(listener: () => void): Cancel {
    this.#visitListeners.add(listener);
    return () => this.#visitListeners.delete(listener);
  }

  /** A fresh path for work in progress. Nothing can be renamed from or to it once this member is evicted. */
  tempPath(): string {
    return this.#folder.at(`${this.token}.work`, `${++this.#temps}.tmp`);
  }

  leave(): void {
    if (!this.#own) return;
    // This reaches the record even if the store's folder has been renamed, where removing it by name does not.
    bestEffort(() => this.setStatus(Status.closed));
    this.#own.heartbeat?.stop();
    this.#own.file.close();
    this.#own = undefined;
    this.status = Status.idle;
    bestEffort(() => this.#folder.clear(this.token));
  }

  /**
   * A heartbeat is a write to the disk, so it is given only when someone may be watching. In every release, a member
   * has its record in the folder before it starts to time another's heartbeat, and so misses none.
   */
  #beatIfNeeded(): void {
    if (bestEffort(() => this.#isWatched()) === false) return;
    this.beat();
    for (const listener of this.#visitListeners) listener();
  }

  #isWatched(): boolean {
    const names = this.#folder.list();
    const others = names.map(tokenIn).filter((token) => token && token !== this.token);
    const mayBeAwaited = this.status !== Status.idle || names.includes(this.token + COMPACTING);
    return others.some((token) => mayBeAwaited || !names.includes(token + SIGHTED));
  }
}

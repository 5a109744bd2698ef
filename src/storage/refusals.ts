// Tells a refused write whose cause lasts from one that was bad luck, and notices when the cause has gone.
import { codeOf, DaybookError } from '../errors';
import type { CommitLog, Sharing } from './commit-log';
import { Patrol } from './platform/patrol';
import type { Host } from './platform/platform';

const KEY = 'refusal';
/** Any other code is the caller's fault, or is reported where it arises. */
const CODES = ['DISK_FULL', 'READ_ONLY', 'IO_ERROR', 'LOCKED'];
const PACE = { busyMs: 250, quietMs: 2000 };
/** Where only a write can tell, a refusal stands for this long. A store that is shown as failing may be sent no more. */
const STANDS_MS = 30_000;

type Log = Pick<CommitLog, 'seq' | 'status'>;

/** For the refusals that do not stop a log. It sets a timer only while one is reported. */
export class Refusals {
  readonly #log: Log;
  readonly #host: Host;
  readonly #canWrite: (() => boolean) | undefined;
  #refusedAtSeq: number | undefined;
  #patrol: Patrol | undefined;

  /** `canWrite` tries a small write that changes nothing in the store, and never throws. */
  constructor(log: Log, host: Host, canWrite?: () => boolean) {
    this.#log = log;
    this.#host = host;
    this.#canWrite = canWrite;
  }

  /** The same turns, with their failures noted. */
  watching(turns: Required<Sharing>): Sharing {
    return {
      catchUp: () => turns.catchUp(),
      begin: () => {
        try {
          turns.begin();
        } catch (error) {
          throw this.noted(error);
        }
      },
      end: () => turns.end(),
      awaitTurn: async (use) => {
        let isUsed = false;
        try {
          await turns.awaitTurn(() => {
            isUsed = true;
            use();
          });
        } catch (error) {
          throw isUsed ? error : this.noted(error);
        }
      },
    };
  }

  /** Returns the error, for the caller to throw. */
  noted(error: unknown): unknown {
    const { seq, status } = this.#log;
    if (!(error instanceof DaybookError) || !CODES.includes(error.code) || status.failure) return error;
    const isRepeat = seq === this.#refusedAtSeq;
    this.#refusedAtSeq = seq;
    if (error.code !== 'LOCKED' && this.#canWrite?.() === false) this.#report(error, this.#canWrite);
    else if (this.#isLikelyToLast(error, isRepeat)) {
      const endMs = this.#host.monotonicMs() + STANDS_MS;
      const { compactions } = status.counters;
      const hasWritten = (): boolean => this.#log.seq !== seq || status.counters.compactions !== compactions;
      this.#report(error, () => hasWritten() || this.#host.monotonicMs() >= endMs);
    } else this.clear();
    return error;
  }

  /** After a commit, and at the close. */
  clear(): void {
    if (!this.#patrol) return;
    this.#patrol.stop();
    this.#patrol = undefined;
    this.#log.status.clear(KEY);
  }

  #isLikelyToLast({ code, cause }: DaybookError, isRepeat: boolean): boolean {
    // There was room for a small write, so this commit was only too large.
    if (['ENOSPC', 'EDQUOT'].includes(codeOf(cause) ?? '')) return false;
    return isRepeat || (!this.#canWrite && (code === 'DISK_FULL' || code === 'READ_ONLY'));
  }

  #report({ code, message }: DaybookError, isOver: () => boolean): void {
    const { status } = this.#log;
    status.report(code, `Writes are being refused. ${message}`, { isFailing: true, key: KEY });
    this.#patrol?.stop();
    this.#patrol = new Patrol(this.#host, PACE, () => {
      if (status.failure || isOver()) this.clear();
    });
  }
}

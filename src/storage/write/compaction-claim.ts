import { join } from 'node:path';
import { bestEffort } from '../../errors';
import type { Lock } from '../lock/lock';
import { COMPACTING } from '../lock/member';

/** Lets one member of a shared store compact at a time. It only saves work: two compactions at once lose nothing. */
export class CompactionClaim {
  /** Changes for as long as the member that is in the way beats, or writes its snapshot. */
  rivalProgress = '';
  readonly #lock: Lock;
  #leftOver: string | undefined;

  constructor(lock: Lock) {
    this.#lock = lock;
  }

  /** Returns false if another member is compacting. */
  take(): boolean {
    this.#lock.assertHeld();
    const { files, member, others } = this.#lock;
    const rival = others.find(COMPACTING);
    if (rival) {
      const work = `${rival.token}.work`;
      const names = [`${rival.token}.member`, ...files.list(work).map((name) => join(work, name))];
      this.rivalProgress = names.map((name) => bestEffort(() => files.fs.stat(files.at(name))?.mtimeMs)).join();
      return false;
    }
    this.#leftOver = undefined;
    files.mark(member.token + COMPACTING);
    return true;
  }

  end(): void {
    this.#leftOver = this.#lock.files.at(this.#lock.member.token + COMPACTING);
    this.tidy();
  }

  /** Until the claim is gone nobody else compacts, so a removal that failed is tried again after each turn. */
  tidy(): void {
    const path = this.#leftOver;
    if (!path) return;
    bestEffort(() => {
      this.#lock.files.fs.remove(path);
      this.#leftOver = undefined;
    });
  }
}

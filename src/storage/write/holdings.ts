import { bestEffort } from '../../errors';
import type { File } from '../platform/file-system';
import { writeAll } from '../platform/files';
import type { OpenStore } from './open-store';

const ENDING = '.holds';
/** The note of a member that has closed. It bears the token of one that stays, and so goes when that one does. */
const LEFT = `.left${ENDING}`;
/** Every note is as long, so that one write replaces the last. */
const NOTE_LENGTH = 40;

/** The last commit in a member's memory, and when that member last made one itself. */
type Note = [seq: number, committedAtMs: number];

/**
 * Each member of a shared store keeps a note in the lock folder of how far its memory goes. Once a journal is damaged,
 * only these notes tell which member can write the store anew without losing another's commit.
 */
export class Holdings {
  readonly #store: OpenStore;
  #own: { token: string; file: File | undefined } | undefined;
  #seq: number | undefined;
  #advancedAtMs = 0;
  #committedAtMs = 0;
  #lastMissed: number | undefined;

  constructor(store: OpenStore) {
    this.#store = store;
    store.follower.afterCatchUp(() => this.publish());
    this.publish();
  }

  /** Call it whenever memory may have gained a commit. Never throws. */
  publish(): void {
    const { folder, journal, lock } = this.#store;
    const { token } = lock.member;
    if (journal.seq === this.#seq && token === this.#own?.token) return;
    if (journal.seq !== this.#seq) {
      this.#seq = journal.seq;
      this.#advancedAtMs = folder.host.nowMs();
      if (journal.ownSeq === journal.seq) this.#committedAtMs = this.#advancedAtMs;
    }
    if (token !== this.#own?.token) {
      this.close();
      this.#own = { token, file: bestEffort(() => lock.files.create(lock.files.at(token + ENDING))) };
    }
    const { file } = this.#own;
    const note: Note = [journal.seq, this.#committedAtMs];
    try {
      if (file) writeAll(file, Buffer.from(JSON.stringify(note).padEnd(NOTE_LENGTH)), 0);
    } catch {
      // Without a note this member counts as unknown, whereas an old one would be believed.
      this.close();
      bestEffort(() => folder.fs.remove(lock.files.at(token + ENDING)));
    }
  }

  /**
   * Whether another member may have a commit that this one lacks. One without a note runs an older release, and is
   * taken to have none only if `isJournalWhole`. The lock must be held.
   */
  mayLackCommits(isJournalWhole: boolean): boolean {
    const { journal, lock } = this.#store;
    const rival = lock.others.find('.member', ({ token, record }) => {
      if (record?.shared === false) return false;
      const note = lock.files.readJson<Note>(token + ENDING);
      if (!Array.isArray(note)) return !isJournalWhole;
      // A commit made since memory last grew is not in it. It was added to an older copy, and took a number twice.
      return note[0] > journal.seq || (!isJournalWhole && note[1] > this.#advancedAtMs);
    });
    return rival !== undefined;
  }

  /** The highest commit that any member, even one that has ended, had beyond this one's last. Each is told once. */
  newlyMissed(): number | undefined {
    const { journal, lock } = this.#store;
    const names = bestEffort(() => lock.files.list().filter((name) => name.endsWith(ENDING))) ?? [];
    const highest = Math.max(0, ...names.map((name) => this.#seqIn(name)));
    if (highest <= journal.seq || highest === this.#lastMissed) return undefined;
    this.#lastMissed = highest;
    return highest;
  }

  /** For a member that is closing: leaves its note with one that stays, which may not have read its last commits yet. */
  handOver(): void {
    const { folder, journal, lock } = this.#store;
    this.close();
    bestEffort(() => {
      const heir = journal.ownSeq > 0 && lock.others.find(ENDING);
      if (!heir || Math.max(this.#seqIn(heir.token + ENDING), this.#seqIn(heir.token + LEFT)) >= journal.ownSeq) return;
      folder.fs.rename(lock.files.at(lock.member.token + ENDING), lock.files.at(heir.token + LEFT));
    });
  }

  #seqIn(name: string): number {
    const note = bestEffort(() => this.#store.lock.files.readJson<Note>(name));
    return Array.isArray(note) ? note[0] : 0;
  }

  /** The file goes with the member's others. */
  close(): void {
    this.#own?.file?.close();
    if (this.#own) this.#own.file = undefined;
  }
}

import { join, sep } from 'node:path';
import { bestEffort, codeOf } from '../../errors';
import { rename, unlessMissing } from '../platform/files';
import type { Platform } from '../platform/platform';
import type { Member } from './member';

/** The baton's name between two turns in a shared store. */
export const FREE = 'free';
/** Ends its name while it waits for the member that is next in line. */
export const OFFER = '.offer';
/** Ends its name until a new journal is in place, so that the duty outlives an evictor that dies. */
export const FENCE = '.fence';

const BATON = /^(free|[0-9a-f]{20})(\.fence|\.offer)?$/;
const MAX_REFUSALS = 20;

/**
 * The lock itself: the one folder inside `holder`, named after its holder's token. Every change of hands is a single
 * rename of a name that the renamer saw, so of any number of rivals exactly one succeeds.
 */
export class Baton {
  readonly #platform: Platform;
  readonly #member: Member;
  readonly #slot: string;
  #refusals = 0;
  /** The name under which this member holds it. */
  name: string | undefined;

  constructor(platform: Platform, member: Member) {
    this.#platform = platform;
    this.#member = member;
    this.#slot = join(member.root, 'holder');
  }

  get path(): string {
    return this.#pathOf(this.name ?? this.#member.token);
  }

  /** The batons there: none or one, except after a power cut or in a copy. */
  look(): string[] {
    const names = unlessMissing(() => this.#platform.fs.list(this.#slot)) ?? [];
    // A file browser's droppings would keep the slot from ever being empty.
    for (const name of names) if (!BATON.test(name)) this.#platform.fs.remove(this.#pathOf(name));
    // A free one comes first, because a member may take that without looking.
    return names
      .filter((name) => BATON.test(name))
      .sort((a, b) => Number(b === FREE) - Number(a === FREE) || (a < b ? -1 : 1));
  }

  /** Makes the baton, by renaming a prepared folder over a slot that is absent or empty. */
  create(): boolean {
    const { fs } = this.#platform;
    const prepared = this.#member.tempPath();
    try {
      this.#member.makeFolder(prepared);
      this.#member.makeFolder(join(prepared, this.#member.token));
      bestEffort(() => fs.removeFolder(this.#slot)); // Windows does not rename over even an empty folder.
      fs.rename(prepared, this.#slot);
    } catch (error) {
      bestEffort(() => fs.remove(prepared));
      if (['ENOTEMPTY', 'EEXIST'].includes(codeOf(error) ?? '')) return false;
      // Windows says EPERM for a slot that is taken. When no rival ever shows, it is a real refusal.
      if (codeOf(error) === 'EPERM' && (this.look().length > 0 || ++this.#refusals < MAX_REFUSALS)) return false;
      throw error;
    }
    this.#refusals = 0;
    this.name = this.#member.token;
    return true;
  }

  /** Takes the baton if it still has the name `from`, and holds it under the name `as`. */
  take(from: string, as: string): boolean {
    const taken = this.#move(this.#pathOf(from), this.#pathOf(as));
    if (taken) this.name = as;
    return taken;
  }

  /** For polling: a look costs far less than a rename that fails. */
  takeIfThere(from: string, as: string): boolean {
    return this.#platform.fs.stat(this.#pathOf(from)) !== undefined && this.take(from, as);
  }

  /** Lets go under another name. Does nothing if it was taken from this member. */
  pass(name: string): void {
    this.#move(this.path, this.#pathOf(name));
    this.name = undefined;
  }

  /** Removes a baton, if it still has this name. */
  destroy(name: string): void {
    const trash = this.#member.tempPath();
    if (this.#move(this.#pathOf(name), trash)) this.#platform.fs.remove(trash);
    bestEffort(() => this.#platform.fs.removeFolder(this.#slot));
  }

  #move(from: string, to: string): boolean {
    return unlessMissing(() => (rename(this.#platform, from, to), true)) ?? false;
  }

  #pathOf(name: string): string {
    return this.#slot + sep + name;
  }
}

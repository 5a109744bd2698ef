import { join } from 'node:path';
import { bestEffort } from '../../errors';
import type { FileSystem } from '../platform/file-system';
import type { Member } from './member';

const TICKET = /^([0-9a-f]{20})\.ticket-(\d+)$/;

/**
 * The line for a shared store's lock. A busy writer lets go for microseconds only, so whoever has waited a while
 * takes a ticket, and holders offer the baton to the oldest. It is about fairness alone: no failure here is an error.
 */
export class Queue {
  readonly #fs: FileSystem;
  readonly #member: Member;
  #ticket: string | undefined;

  constructor(fs: FileSystem, member: Member) {
    this.#fs = fs;
    this.#member = member;
  }

  /** Takes a ticket, or puts it back if it was dropped for being slow. */
  enter(): void {
    const ticket = (this.#ticket ??= this.#member.pathOf(this.#member.token, `ticket-${Date.now()}`));
    bestEffort(() => this.#fs.stat(ticket) ?? this.#fs.open(ticket, 'create').close());
  }

  leave(): void {
    const ticket = this.#ticket;
    this.#ticket = undefined;
    if (ticket) bestEffort(() => this.#fs.remove(ticket));
  }

  /** The token of the member that has waited longest. */
  first(): string | undefined {
    return this.#tickets().sort((a, b) => Number(a[2]) - Number(b[2]))[0]?.[1];
  }

  /** How many members took their tickets before this one. */
  ahead(): number {
    const tickets = this.#tickets();
    const own = tickets.find(([, owner]) => owner === this.#member.token);
    return own ? tickets.filter((ticket) => Number(ticket[2]) < Number(own[2])).length : 0;
  }

  drop(token: string): void {
    for (const [name, owner] of this.#tickets()) {
      if (owner === token) bestEffort(() => this.#fs.remove(join(this.#member.root, name)));
    }
  }

  #tickets(): RegExpExecArray[] {
    let names: string[] = [];
    bestEffort(() => (names = this.#fs.list(this.#member.root)));
    return names.map((name) => TICKET.exec(name)).filter((match) => match !== null);
  }
}

// How a shell's command reaches the store that `<dir>` names: through its running owner, or else by opening it.
import { existsSync, readdirSync, statSync } from 'node:fs';
import type { Command } from 'commander';
import { isDatabaseUrl } from '../arguments/database-url';
import { codeOf } from '../errors';
import { compact, type CompactResult, DaybookError, openMemory, type Store } from '../index';
import { askOwner } from '../store/commands/ask';
import type { ResultOf, StoreCommand } from '../store/commands/command';
import type { Executed, Question, StoreAccess, WriteOptions } from './context';
import { openStore, storeOptions, type StoreOptions } from './open-store';

export class StoreAt implements StoreAccess {
  readonly #place: string;
  readonly #options: StoreOptions;

  constructor(command: Command, place: string) {
    this.#place = place;
    this.#options = storeOptions(command);
  }

  read<T>(use: (db: Store) => T | Promise<T>): Promise<T> {
    return this.#using({ readOnly: true }, use);
  }

  async write<C extends StoreCommand>(command: C, options: WriteOptions = {}): Promise<Executed<ResultOf<C>>> {
    const answer = await this.#askOwner(command, options);
    if (answer) return answer;
    try {
      return await this.#writeAlone(command, options);
    } catch (error) {
      // The program may have started since it was looked for.
      const isHeld = codeOf(error) === 'LOCKED' && !(error as { maybeCommitted?: boolean }).maybeCommitted;
      const lateAnswer = isHeld && (await this.#askOwner(command, options));
      if (lateAnswer) return lateAnswer;
      throw error;
    }
  }

  async ask<C extends Question>(question: C): Promise<Executed<ResultOf<C>>> {
    if (isDatabaseUrl(this.#place) && question.type === 'health') {
      const outcome = await this.#using({ create: false, compaction: false }, (db) => db.core.execute(question));
      return { ...outcome, owner: "this command's own connection" };
    }
    const answer = await this.#askOwner(question);
    if (answer) return answer;
    // A mistyped folder or a damaged store has a better explanation.
    await this.read(() => undefined);
    const message =
      `The store has no running owner that takes commands, and ${question.type} needs one. Start your program, ` +
      'without "commands: false" and on this version of daybookdb. To check the files, run "daybookdb verify <dir>".';
    throw new DaybookError('NOT_FOUND', message, { file: this.#place });
  }

  compact({ timeoutMs, dropHistory }: { timeoutMs?: number; dropHistory?: boolean }): Promise<CompactResult> {
    const waiting = timeoutMs === undefined ? {} : { lockTimeoutMs: timeoutMs };
    if (!isDatabaseUrl(this.#place)) return compact(this.#place, { ...this.#options, ...waiting, dropHistory });
    return this.#using({ ...waiting, create: false, compaction: false }, (db) => db.compact({ dropHistory }));
  }

  async #askOwner<C extends StoreCommand>(
    command: C,
    { dryRun }: WriteOptions = {},
  ): Promise<Executed<ResultOf<C>> | undefined> {
    if (isDatabaseUrl(this.#place)) return undefined;
    return askOwner(this.#place, command, { dryRun, encryptionKey: this.#options.encryptionKey });
  }

  /** Whether the command could make a store here. For a database, only connecting tells whether there is one. */
  #mayBeAbsent(): boolean {
    const place = this.#place;
    return (
      isDatabaseUrl(place) || !existsSync(place) || (statSync(place).isDirectory() && readdirSync(place).length === 0)
    );
  }

  async #writeAlone<C extends StoreCommand>(command: C, options: WriteOptions): Promise<Executed<ResultOf<C>>> {
    const { dryRun = false, create = false } = options;
    const execute = (db: Store): Promise<Executed<ResultOf<C>>> => db.core.execute(command, { dryRun });
    const opening = dryRun ? { compaction: false as const } : {};
    if (!create || !this.#mayBeAbsent()) return this.#using({ ...opening, create: create && !dryRun }, execute);
    try {
      return await this.#using({ ...opening, create: false }, execute);
    } catch (error) {
      if (codeOf(error) !== 'NOT_A_STORE') throw error;
    }
    // Opening makes the store, and removing it after a failure could take another process's writes with it.
    const scratch = openMemory();
    const rehearsal = await scratch.core.execute(command, { dryRun: true }).finally(() => scratch.close());
    return dryRun ? rehearsal : this.#using({ ...opening, create }, execute);
  }

  async #using<T>(
    options: Omit<Parameters<typeof openStore>[1], 'logger'>,
    use: (db: Store) => T | Promise<T>,
  ): Promise<T> {
    // This process has none of the program's schemas, so it must not answer other commands in the program's place.
    const asGuest = isDatabaseUrl(this.#place) ? {} : { commands: false };
    const db = await openStore(this.#place, { ...this.#options, ...asGuest, ...options });
    try {
      return await use(db);
    } finally {
      await db.close();
    }
  }
}

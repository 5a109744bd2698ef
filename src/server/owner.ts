// The process that holds the store exclusively, for a server that runs beside it on a read-only handle.
import type { ExecuteOptions, Outcome, ResultOf, StoreCommand } from '../store/commands/command';
import { codeOf, messageOf } from '../errors';
import type { DaybookError, Health, Store } from '../index';
import { HTTPException } from './peers';

/** Resolves to `undefined` if no process takes commands. */
export type AskOwner = <C extends StoreCommand>(
  command: C,
  options?: ExecuteOptions & { timeoutMs?: number },
) => Promise<Outcome<ResultOf<C>> | undefined>;

/** Anybody may probe, and each question is a file that the owner must read. So an answer serves for a while. */
const HEALTH_FRESH_MS = 1000;
const HEALTH_TIMEOUT_MS = 2000;

const GONE = 'The program that owns the store is not running. Start it, or restart this server.';
const SILENT = 'The program that owns the store did not answer.';

export class Owner {
  readonly #db: Store;
  readonly #ask: AskOwner;
  #health: Promise<Health> | undefined;
  #staleAtMs = 0;
  #unreachableSince: Date | undefined;

  constructor(db: Store, ask: AskOwner) {
    this.#db = db;
    this.#ask = ask;
  }

  /** Throws a 503 if the owner cannot be reached. Writing without it would pass its schemas and hooks by. */
  async execute<C extends StoreCommand>(command: C, options?: ExecuteOptions): Promise<Outcome<ResultOf<C>>> {
    const outcome = await this.#ask(command, options).catch((error: DaybookError) => {
      if (error.code !== 'LOCKED') throw error;
      const advice = error.maybeCommitted ? 'The write may have been saved: look at the history.' : 'Try again.';
      throw new HTTPException(503, { message: `${SILENT} ${advice}`, cause: error });
    });
    if (!outcome) throw new HTTPException(503, { message: GONE });
    return outcome;
  }

  /** The owner's health, with the problems of this server's own handle, through which it reads. */
  async health(): Promise<Health> {
    if (!this.#health || performance.now() >= this.#staleAtMs) {
      this.#staleAtMs = Infinity;
      this.#health = this.#askHealth().finally(() => {
        this.#staleAtMs = performance.now() + HEALTH_FRESH_MS;
      });
    }
    const theirs = await this.#health;
    const ours = this.#db.health();
    const others = ours.problems.filter(({ code }) => !theirs.problems.some((problem) => problem.code === code));
    const status = theirs.status === 'ok' || ours.status === 'failing' ? ours.status : theirs.status;
    return { ...theirs, status, problems: [...theirs.problems, ...others] };
  }

  async #askHealth(): Promise<Health> {
    let problem = { code: 'UNAVAILABLE', message: GONE };
    try {
      const outcome = await this.#ask({ type: 'health' }, { timeoutMs: HEALTH_TIMEOUT_MS });
      if (outcome) {
        this.#unreachableSince = undefined;
        return outcome.result;
      }
    } catch (error) {
      problem = { code: codeOf(error) ?? 'UNAVAILABLE', message: messageOf(error) };
    }
    this.#unreachableSince ??= new Date();
    return { ...this.#db.health(), status: 'failing', problems: [{ ...problem, since: this.#unreachableSince }] };
  }
}

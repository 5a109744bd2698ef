// The seam on which add-ons stand, beside the public API. It is not exported, so it can change.
import type { Place } from '../storage/commit-log';
import type { ExecuteOptions, Outcome, ResultOf, StoreCommand } from './commands/command';
import type { Engine } from './engine/engine';
import type { Observer } from './engine/observers';
import type { Transaction } from './engine/transaction';
import type { StoreHandle } from './commands/handle';
import type { IndexChange } from './maintenance/index-history';
import { markMigrations } from './mark-migrations';

/** @internal What a kind of store can do. */
export interface Abilities {
  /** Whether past commits can be read. */
  history: boolean;
  /** False where a write or a fresh read crosses a network, and so should be awaited. */
  answerAtOnce: boolean;
}

/** @internal */
export class Core {
  readonly can: Readonly<Abilities>;
  /** For labels. To decide what to do, ask `can`. */
  readonly kind: Place['kind'];
  /** A folder's path, or a database's URL without its password. */
  readonly address: string | undefined;
  readonly #engine: Engine;
  readonly #db: StoreHandle;

  constructor(engine: Engine, db: StoreHandle) {
    const { history, network, place } = engine.log;
    this.can = { history: history !== undefined, answerAtOnce: network === undefined };
    this.kind = place.kind;
    this.address = place.address;
    this.#engine = engine;
    this.#db = db;
  }

  /** The transaction that is open, if any. */
  get transaction(): Pick<Transaction, 'hasWritten' | 'onCommit' | 'onRollback'> | undefined {
    return this.#engine.transaction;
  }

  /** The time by which documents expire. In PostgreSQL it is the server's. It stands still during a transaction. */
  now(): number {
    return this.#engine.transaction ? this.#engine.now : this.#engine.host.nowMs();
  }

  /** When a key of `kv` expires, if it does. */
  expiryOf(key: string): Date | undefined {
    const expiresAt = this.#engine.read(() => this.#engine.get(null, key))?.expiresAt as Date | undefined;
    return expiresAt && new Date(expiresAt);
  }

  /** What the kept commits did to indexes, by commit number. `since` is as for `history`. */
  indexChanges(since?: number | Date): Promise<Map<number, IndexChange[]>> {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- Only the command `log` needs it.
    const { indexChangesOf } = require('./maintenance/index-history') as typeof import('./maintenance/index-history');
    return indexChangesOf(this.#engine, since);
  }

  /** Records migrations as run, in the open transaction if there is one. Returns the names that were new. */
  markMigrations(names: readonly string[]): string[] {
    return markMigrations(this.#engine, names);
  }

  /** Runs a command on this handle. `askOwner` in commands/ask.ts has another process run it. */
  execute<C extends StoreCommand>(command: C, options?: ExecuteOptions): Promise<Outcome<ResultOf<C>>> {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded at its first use
    const { execute } = require('./commands/execute') as typeof import('./commands/execute');
    return execute(this.#db, this.#engine, command, options) as Promise<Outcome<ResultOf<C>>>;
  }

  /** Calls the observer whenever memory's version of a document in the collection changes. Returns how to stop. */
  observe(collection: string, observer: Observer): () => void {
    return this.#engine.observers.add(collection, observer);
  }
}

// The object that `open` returns.
/// <reference lib="esnext.disposable" preserve="true" />
import {
  checkArgument,
  checkId,
  checkName,
  checkOptions,
  is,
  refuseAsync,
  refusePromise,
  rule,
} from '../arguments/checks';
import { isPlainObject, type Id } from '../document/value';
import { DaybookError, quote } from '../errors';
import { writeBackup } from '../storage/install/backup';
import { runInstall } from '../storage/install/install';
import { Folder } from '../storage/folder';
import type { Platform } from '../storage/platform/platform';
import { warningOfCuts } from '../storage/read/cut-commits';
import type { CompactResult, Recovery } from '../storage/results';
import { Closer } from './closer';
import type { Collection } from './collection/collection';
import { Handles } from './collection/handles';
import { Core } from './core';
import { digest } from './digest';
import { AwaitedTransactions } from './engine/awaited-transactions';
import type { Engine } from './engine/engine';
import { captureUnexpired } from './engine/snapshot';
import type { CommitEvent, HistoryOptions, RevertOptions, RevertResult } from './types/events';
import { historyOf } from './maintenance/history';
import { listIndexes } from './collection/indexing';
import { KeyValues } from './key-values';
import type { HealthMonitor } from './health/monitor';
import type { Health } from './types/health';
import type { Stats } from './types/stats';
import { refuseExtraArguments } from './extra-arguments';
import type {
  AnyDocument,
  Backfilled,
  BackfillOptions,
  CollectionOptions,
  FillsAll,
  NewDocument,
  SchemaDocument,
  SchemaFilled,
  SchemaInput,
  SchemaOptions,
  StandardSchema,
  Synchronous,
  WithId,
} from './types';
import type { FileUrl } from '../arguments/file-url';
import { folderPath } from './folder-path';

const SEQUENCE = {
  start: is.integer,
  step: rule('a whole number, 1 or more', (value) => Number.isSafeInteger(value) && (value as number) >= 1),
  reserve: is.count,
};

/** An open store. Reads, writes and transactions are synchronous; after `close`, they throw `CLOSED`. */
export class Store {
  readonly kv: KeyValues;
  /** @internal */
  readonly core: Core;
  readonly #engine: Engine;
  readonly #platform: Platform;
  readonly #awaited: AwaitedTransactions;
  readonly #closer: Closer;
  readonly #handles: Handles;
  #monitor: HealthMonitor | undefined;

  /** @internal */
  constructor(engine: Engine, platform: Platform) {
    this.#engine = engine;
    this.#platform = platform;
    this.#awaited = new AwaitedTransactions(engine);
    this.#closer = new Closer(engine, this.#awaited);
    this.#handles = new Handles(engine);
    this.kv = new KeyValues(engine);
    this.core = new Core(engine, this);
    Object.defineProperty(this, 'core', { enumerable: false });
  }

  /** The number of the last commit; 0 for a new store. */
  get seq(): number {
    const engine = this.#engine;
    return engine.closed ? engine.log.seq : engine.read(() => engine.log.seq);
  }

  /** What opening had to cut from the end of the journal, or `undefined` if nothing. */
  get recovery(): Recovery | undefined {
    const { recovery } = this.#engine.log;
    return recovery && { ...recovery };
  }

  /**
   * Returns the collection of this name. Asking writes nothing: it comes to exist with its first write.
   * Options hold for every handle to the name; one given again replaces the earlier, and `null` removes it.
   * Without a type argument, a Standard Schema gives the documents' type.
   *
   * @example
   * ```ts
   * import { z } from 'zod';
   *
   * const items = db.collection('items', { schema: z.object({ price: z.number().min(0) }) });
   * items.insert({ _id: 'sword', price: 30 });
   * ```
   */
  collection<
    S extends StandardSchema,
    Stamped extends boolean | null = false,
    R = WithId<SchemaDocument<S, Stamped>>,
    D = unknown,
    Backfill extends boolean | null = false,
  >(
    name: string,
    options: { schema: S; timestamps?: Stamped; defaults?: D; backfill?: Backfill } & SchemaOptions<
      NoInfer<SchemaDocument<S, Stamped>>,
      R,
      NoInfer<Backfill>
    >,
  ): Collection<SchemaDocument<S, Stamped>, R, SchemaFilled<S, Stamped>, SchemaInput<S, Stamped, D, Backfill>>;
  /** With `backfill` and a default for every field, an insert may leave out anything, at any depth. */
  collection<T extends object = AnyDocument, R = WithId<T>, F extends keyof T = never>(
    name: string,
    options: CollectionOptions<NoInfer<T>, R> & NoInfer<FillsAll<T>> & { backfill: true },
  ): Collection<T, R, F, Backfilled<T, keyof T>>;
  /**
   * With a default for every field, an insert may leave out any of them.
   *
   * @example
   * ```ts
   * const wallets = db.collection<{ coins: number }>('wallets', { defaults: { coins: 100 } });
   * wallets.update('player1', { $inc: { coins: 5 } }, { upsert: true }).coins; // => 105
   * ```
   */
  collection<T extends object = AnyDocument, R = WithId<T>, F extends keyof T = never>(
    name: string,
    options: CollectionOptions<NoInfer<T>, R> & NoInfer<FillsAll<T>>,
  ): Collection<T, R, F, NewDocument<T, keyof T>>;
  /** With `backfill` and `timestamps`, an insert may leave out the timestamps, and any part of the fields `F`. */
  collection<T extends object = AnyDocument, R = WithId<T>, F extends keyof T = never>(
    name: string,
    options: BackfillOptions<NoInfer<T>, R> & { timestamps: true },
  ): Collection<T, R, F, Backfilled<T, F | 'createdAt' | 'updatedAt'>>;
  /** With `backfill`, an insert may leave out any part of the fields `F`. */
  collection<T extends object = AnyDocument, R = WithId<T>, F extends keyof T = never>(
    name: string,
    options: BackfillOptions<NoInfer<T>, R>,
  ): Collection<T, R, F, Backfilled<T, F>>;
  /**
   * With `timestamps`, an insert may leave them out.
   *
   * @example
   * ```ts
   * const notes = db.collection<{ text: string; createdAt: Date; updatedAt: Date }>('notes', { timestamps: true });
   * const id = notes.insert({ text: 'Welcome!' });
   * notes.get(id)?.createdAt instanceof Date; // => true
   * ```
   */
  collection<T extends object = AnyDocument, R = WithId<T>, F extends keyof T = never>(
    name: string,
    options: CollectionOptions<NoInfer<T>, R> & { timestamps: true },
  ): Collection<T, R, F, NewDocument<T, F | 'createdAt' | 'updatedAt'>>;
  /**
   * Returns the collection of this name: it holds `T`, is read back as `R`, and fills in the fields `F`.
   *
   * @example
   * ```ts
   * const items = db.collection<{ _id: string; price: number }>('items');
   * items.insert({ _id: 'sword', price: 30 });
   * items.get('sword')?.price; // => 30
   * ```
   */
  collection<T extends object = AnyDocument, R = WithId<T>, F extends keyof T = never>(
    name: string,
    options?: CollectionOptions<NoInfer<T>, R>,
  ): Collection<T, R, F>;
  collection(name: string, options?: object): unknown {
    this.#engine.checkOpen();
    return this.#handles.get(checkName('A collection name', name), options);
  }

  /**
   * Returns the names of the collections that exist, sorted.
   *
   * @example
   * ```ts
   * db.collections(); // => ['members']
   * ```
   */
  collections(): string[] {
    return this.#engine.read(() => this.#engine.state.collectionNames());
  }

  /**
   * Makes a collection exist, if it does not yet, and returns it.
   *
   * @example
   * ```ts
   * db.createCollection('items');
   * db.collections(); // => ['items', 'members']
   * ```
   */
  createCollection<T extends object = AnyDocument>(name: string): Collection<T> {
    this.#engine.write(() => this.#exists(name) || this.#engine.apply(['create', name]));
    return this.collection<T>(name);
  }

  /**
   * Documents and indexes move; hooks and options stay with the name. Throws `NOT_FOUND` or `DUPLICATE_KEY`.
   *
   * @example
   * ```ts
   * db.renameCollection('members', 'players');
   * db.collection('players').count(); // => 3
   * ```
   */
  renameCollection(from: string, to: string): void {
    this.#engine.write(() => {
      const taken = this.#exists(to);
      if (!this.#exists(from)) {
        throw new DaybookError('NOT_FOUND', `There is no collection ${quote(from)}. Check the name.`, {
          collection: from,
        });
      }
      if (from === to) return;
      if (taken) {
        throw new DaybookError(
          'DUPLICATE_KEY',
          `The collection ${quote(to)} exists. Choose another name, or rename that one first.`,
          {
            collection: to,
          },
        );
      }
      this.#engine.apply(['rename', from, to]);
    });
  }

  /**
   * Removes a collection with its documents and indexes, running `beforeRemove` hooks. Returns whether it existed.
   *
   * @example
   * ```ts
   * db.dropCollection('members'); // => true
   * ```
   */
  dropCollection(name: string): boolean {
    return this.#engine.write(() => {
      if (!this.#exists(name)) return false;
      if (this.#handles.hasRemoveHooks(name)) this.collection(name).clear();
      if (this.#exists(name)) this.#engine.apply(['drop', name]);
      return true;
    });
  }

  /**
   * Returns the names of the collections that hold this id.
   *
   * @example
   * ```ts
   * db.locate('player1'); // => ['members']
   * ```
   */
  locate(id: Id): string[] {
    const key = checkId(id);
    return this.#engine.read(() => this.collections().filter((name) => this.#engine.get(name, key)));
  }

  /**
   * Returns the next number, and with `reserve` also takes that many after it. A rollback gives them back.
   *
   * @example
   * ```ts
   * db.nextSequence('ticket', { start: 1000 }); // => 1000
   * db.nextSequence('ticket'); // => 1001
   * ```
   */
  nextSequence(name: string, options?: { start?: number; step?: number; reserve?: number }): number {
    checkName('A sequence name', name);
    checkOptions('nextSequence', options, SEQUENCE);
    const { start = 1, step = 1, reserve = 0 } = options ?? {};
    return this.#engine.write(() => {
      const last = this.#engine.state.sequences.get(name);
      const next = (last === undefined ? start : last + step) + 0;
      if (![next, reserve * step, next + reserve * step].every(Number.isSafeInteger)) {
        throw new DaybookError('LIMIT_EXCEEDED', `The sequence ${quote(name)} would pass the largest safe integer.`);
      }
      this.#engine.apply(['sequence', name, next + reserve * step]);
      return next;
    });
  }

  /**
   * Returns the last number that each sequence has given, by its name. Writes nothing.
   *
   * @example
   * ```ts
   * db.nextSequence('ticket');
   * db.sequences(); // => { ticket: 1 }
   * ```
   */
  sequences(): Record<string, number> {
    return this.#engine.read(() =>
      Object.fromEntries([...this.#engine.state.sequences].sort(([a], [b]) => (a < b ? -1 : 1))),
    );
  }

  /**
   * Returns the names of the migrations that have run, in order.
   *
   * @example
   * ```ts
   * db.migrations(); // => []
   * ```
   */
  migrations(): string[] {
    return this.#engine.read(() => [...this.#engine.state.migrations.keys()]);
  }

  /**
   * Runs `action` and commits its writes as one, or none of them if it throws. Nested calls are savepoints.
   * Returns its result. Throws `ASYNC_TRANSACTION` if it is `async` or returns a promise.
   *
   * @example
   * ```ts
   * db.transaction(() => {
   *   members.update('player1', { $inc: { coins: -10 } });
   *   members.update('player2', { $inc: { coins: 10 } });
   * });
   * ```
   */
  transaction<R>(action: (() => R) & Synchronous<R>): R {
    checkArgument('action', action, is.function);
    refuseAsync(action, 'A transaction', 'ASYNC_TRANSACTION');
    return this.#engine.write(() => refusePromise(action(), 'A transaction', 'ASYNC_TRANSACTION'));
  }

  /**
   * Like {@link transaction}, but waits for its turn and for the commit without blocking. `action` is synchronous, and
   * runs once, later. Resolves to its result when the commit is on the disk, or in PostgreSQL.
   *
   * @example
   * ```ts
   * const member = await db.transactionAsync(() => members.update('player1', { $inc: { coins: 10 } }));
   * member.coins; // => 60
   * ```
   */
  transactionAsync<R>(action: (() => R) & Synchronous<R>): Promise<R> {
    return this.#awaiting('transactionAsync()', () => {
      checkArgument('action', action, is.function);
      refuseAsync(action, 'A transaction', 'ASYNC_TRANSACTION');
      return this.#awaited.add(() => refusePromise(action(), 'A transaction', 'ASYNC_TRANSACTION'));
    });
  }

  /**
   * Resolves once reads see every write that had returned before the call, in any process or on any machine.
   *
   * @example
   * ```ts
   * await db.refresh();
   * const member = members.get('player1'); // Includes what other processes wrote before the refresh.
   * ```
   */
  refresh(): Promise<void> {
    const engine = this.#engine;
    return this.#awaiting('refresh()', async () =>
      engine.log.network ? engine.log.network.refresh() : engine.read(() => undefined),
    );
  }

  /**
   * Calls the listener after each commit. One that throws is logged and harms nothing. Returns how to stop.
   *
   * @example
   * ```ts
   * const stop = db.watch(({ seq, changes }) => console.log(`Commit ${seq} made ${changes.length} changes.`));
   * members.remove('player3');
   * stop();
   * ```
   */
  watch(listener: (commit: CommitEvent) => unknown): () => void {
    return this.#engine.read(() => this.#engine.watchers.watchCommits(listener));
  }

  /**
   * Yields the commits that are still on disk, oldest first, up to the last one at the time of the call.
   * Iterating throws `NOT_FOUND` when `since` is no longer kept. A store in PostgreSQL throws `INVALID_ARGUMENT`.
   *
   * @example
   * ```ts
   * for await (const { time, changes } of db.history({ collection: 'members', id: 'player1' })) {
   *   for (const { before, after } of changes) console.log(time, before?.coins, after?.coins);
   * }
   * ```
   */
  history(options?: HistoryOptions): AsyncIterableIterator<CommitEvent> {
    return historyOf(this.#engine, this.#closer, options);
  }

  /**
   * Takes commits back in one new commit, and keeps all others. Rejects with `CONFLICT` where a field has changed
   * since, and with `NOT_FOUND` when a commit is no longer kept.
   *
   * @example
   * ```ts
   * members.updateMany({}, { $set: { coins: 0 } });
   * await db.revert(db.seq);
   * members.get('player1')?.coins; // => 50
   * ```
   */
  revert(seq: number | readonly number[], options?: RevertOptions): Promise<RevertResult> {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded at its first use
    const { revert } = require('./undo/revert') as typeof import('./undo/revert');
    return this.#awaiting('revert()', () => revert(this.#engine, seq, options));
  }

  /**
   * Has `close` run and await the callback first, while writes are still possible. Returns how to remove it.
   *
   * @example
   * ```ts
   * db.onClose(() => db.kv.set('stoppedAt', new Date()));
   * ```
   */
  onClose(callback: () => unknown): () => void {
    return this.#closer.add(callback);
  }

  /**
   * Resolves once every commit so far would survive a power cut.
   *
   * @example
   * ```ts
   * members.update('player1', { $inc: { coins: 500 } });
   * await db.flush(); // Only now confirm the purchase.
   * ```
   */
  flush(): Promise<void> {
    return this.#awaiting('flush()', () => this.#engine.log.flush());
  }

  /**
   * Replaces the journal with a snapshot while reads and writes go on. Resolves to the bytes before and after.
   * `dropHistory` also erases the history that `keepHistoryMs` keeps, and leaves that setting as it is.
   *
   * @example
   * ```ts
   * const { bytesBefore, bytesAfter } = await db.compact();
   * ```
   */
  compact(options?: { dropHistory?: boolean }): Promise<CompactResult> {
    return this.#awaiting('compact()', () => {
      // A scheduler or a promise that is handed this method calls it with a value of its own.
      const given = isPlainObject(options) || typeof options === 'function' ? options : undefined;
      checkOptions('compact', given, { dropHistory: is.boolean });
      const { log } = this.#engine;
      if (given?.dropHistory && !log.history) {
        const message =
          'dropHistory needs a folder. In PostgreSQL, compact() erases the commits that are over ten minutes old.';
        throw new DaybookError('INVALID_ARGUMENT', message, { path: 'dropHistory' });
      }
      return log.compact(given?.dropHistory);
    });
  }

  /**
   * Writes the content as of this call to a new or empty folder, as a store of its own, without what has expired.
   *
   * @example
   * ```ts
   * await db.backup(`./backups/${Date.now()}`);
   * ```
   */
  backup(dir: string | FileUrl): Promise<void> {
    return this.#awaiting('backup()', () => {
      const dirPath = folderPath('dir', dir);
      const engine = this.#engine;
      const target = new Folder(this.#platform, dirPath, engine.log.place.keyring);
      const copy = engine.read(() => writeBackup(target, captureUnexpired(engine.state, engine.now), engine.log.seq));
      return runInstall(engine.host, warningOfCuts(engine.log.place, copy, engine.logger.warn));
    });
  }

  /**
   * Runs the `onClose` callbacks and the transactions that are waiting, syncs, and frees the lock. Calling it again is
   * fine.
   *
   * @example
   * ```ts
   * process.once('SIGTERM', () => db.close().then(() => process.exit()));
   * ```
   */
  close(): Promise<void> {
    return this.#closer.close();
  }

  [Symbol.dispose](): void {
    this.#closer.closeNow();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /**
   * Returns the path, counts, indexes, bytes on disk, and how far back history reaches.
   *
   * @example
   * ```ts
   * db.stats().collections; // => [{ name: 'members', documents: 3, indexes: [] }]
   * ```
   */
  stats(): Stats {
    return this.#engine.read(() => {
      const engine = this.#engine;
      const { history, place, seq } = engine.log;
      const bytes = place.measure();
      const collections = this.collections().map((name) => ({
        name,
        documents: engine.count(name),
        indexes: listIndexes(engine, name),
      }));
      const documents = collections.reduce((sum, collection) => sum + collection.documents, 0);
      const start = history?.startSeq?.() ?? seq;
      const past = { keepHistoryMs: engine.state.keepHistoryMs, earliestCommit: start < seq ? start + 1 : undefined };
      return { path: place.address, seq, documents, keys: engine.count(null), collections, bytes, ...past };
    });
  }

  /**
   * Returns what is wrong at this moment, counters, and the queries that lack an index. It writes nothing, waits for
   * nothing, and works on a store that is failing or closed.
   *
   * @example
   * ```ts
   * db.health().status; // => 'ok'
   * ```
   */
  health(): Health {
    return this.#health().read();
  }

  /**
   * Calls the listener when the status or the set of problems' codes changes. Returns how to stop.
   *
   * @example
   * ```ts
   * const stop = db.watchHealth(({ status, problems }) => console.log(status, problems));
   * stop();
   * ```
   */
  watchHealth(listener: (health: Health) => unknown): () => void {
    return this.#health().listeners.add(listener);
  }

  /**
   * Returns a SHA-256 of the content, in hex. The order of keys and documents, and the history, do not count.
   *
   * @example
   * ```ts
   * const before = db.digest();
   * members.remove('player3');
   * db.digest() === before; // => false
   * ```
   */
  digest(): string {
    return this.#engine.read(() => digest(this.#engine.state));
  }

  #health(): HealthMonitor {
    if (this.#monitor) return this.#monitor;
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- A program that never asks does not load it.
    const health = require('./health/monitor') as typeof import('./health/monitor');
    this.#monitor = new health.HealthMonitor(this.#engine, this.#closer);
    return this.#monitor;
  }

  #exists(name: string): boolean {
    return this.#engine.state.has(checkName('A collection name', name));
  }

  /** Inside a transaction it throws, since nobody there could await a rejection. Any other failure rejects. */
  #awaiting<R>(call: string, start: () => Promise<R>): Promise<R> {
    this.#engine.refuseInTransaction(call);
    return new Promise((resolve) => {
      this.#engine.checkOpen();
      resolve(start());
    });
  }
}

// `close` is often handed to an emitter or a promise, and must then work whatever it is called with.
refuseExtraArguments(Store, ['close']);

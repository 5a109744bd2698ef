// The one path that every read and write takes, between memory and the commit log.
import type { Doc, Id } from '../../document/value';
import { DaybookError } from '../../errors';
import { countExpired, expiredSlots, isExpired } from '../../query/indexes/expiry';
import type { CommitLog, Network, Sharing } from '../../storage/commit-log';
import { ioError } from '../../storage/errors';
import type { Commit, Operation, TableName } from '../../storage/format/operation';
import { changesOf } from './changes';
import type { LiveMemory } from './live-memory';
import type { Host } from '../../storage/platform/platform';
import type { StoreLogger } from '../logger';
import type { Observers } from './observers';
import type { State } from './state';
import { Transaction } from './transaction';
import { Vetoes } from './vetoes';
import type { Watchers } from './watchers';

/** Hooks that set each other off end here, well before the stack does, which could happen halfway through a change. */
const MAX_NESTING = 200;
/** How many expired documents of a collection a commit removes, beyond one for each of its own operations. */
const SWEEP_BATCH = 1000;

/** Runs every call on a store: reads at one instant, and writes as transactions that end in one commit. */
export class Engine {
  readonly host: Host;
  readonly log: CommitLog;
  readonly logger: StoreLogger;
  readonly watchers: Watchers;
  readonly observers: Observers;
  readonly vetoes: Vetoes;

  #isClosed = false;
  readonly #memory: LiveMemory;
  #transaction: Transaction | undefined;
  /** What the transaction must end its turn at. */
  #turn: Sharing | undefined;
  #beganAtExit = false;
  #calls = 0;
  #now: number | undefined;

  constructor(host: Host, memory: LiveMemory, log: CommitLog, logger: StoreLogger) {
    this.#memory = memory;
    this.host = host;
    this.log = log;
    this.logger = logger;
    this.watchers = memory.watchers;
    this.observers = memory.observers;
    this.vetoes = new Vetoes(log.status);
    memory.start(host);
  }

  get closed(): boolean {
    return this.#isClosed;
  }

  /** Takes no more calls. The log is still to be closed. */
  shut(): void {
    this.#isClosed = true;
    this.#memory.stop();
  }

  get state(): State {
    return this.#memory.state;
  }

  /** Whether upkeep that nobody has asked for, such as a backfill, may write. */
  get takesWrites(): boolean {
    return !this.log.isReadOnly && this.vetoes.isEmpty;
  }

  /** Calls the listener whenever memory has taken in a commit, from whichever process. It must not call the store. */
  onAdvance(listener: () => void): void {
    this.#memory.onAdvance(listener);
  }

  /** The transaction that is open, if any. */
  get transaction(): Transaction | undefined {
    // process.exit() inside a transaction never returns to it, so an exit listener must find it rolled back.
    if (this.#transaction && this.host.isExiting() && !this.#beganAtExit) this.#end(this.#transaction, false);
    return this.#transaction;
  }

  /** The time, which stands still for the length of a call or transaction. */
  get now(): number {
    this.#now ??= this.host.nowMs();
    return this.#now;
  }

  /** The stored document, unless it has expired. */
  get(name: TableName, id: Id): Doc | undefined {
    const table = this.state.table(name);
    const document = table?.get(id);
    return table && document && table.expiring.length > 0 && isExpired(table.expiring, document, this.now)
      ? undefined
      : document;
  }

  /** How many documents there are that have not expired. */
  count(name: TableName): number {
    const table = this.#canExpire(name) ? this.state.table(name) : undefined;
    return this.state.sizeOf(name) - (table ? countExpired(table, this.now).count : 0);
  }

  checkOpen(isClosing = false): void {
    if (this.closed || isClosing) throw new DaybookError('CLOSED', 'The store is closed. Open it again to use it.');
  }

  /** For calls that wait on the disk, which must not see half a transaction. */
  refuseInTransaction(call: string): void {
    if (!this.transaction) return;
    throw new DaybookError(
      'ASYNC_TRANSACTION',
      `${call} cannot run inside a transaction or a hook. Call it afterwards.`,
    );
  }

  /** Runs `action` on every commit made so far, by whichever process, and on no later one. */
  read<T>(action: () => T): T {
    this.checkOpen();
    if (!this.transaction && this.log.sharing && this.#calls === 0) {
      this.log.sharing.catchUp();
      this.watchers.deliver();
    }
    if (this.#calls++ === 0) this.#now = undefined;
    try {
      return action();
    } finally {
      this.#calls--;
    }
  }

  /** Runs `action` as a transaction, or as a savepoint inside one. A throw undoes all that it applied. */
  write<T>(action: () => T): T {
    this.checkOpen();
    const outer = this.transaction;
    if (outer) return withSavepoint(outer, action);
    const transaction = this.#begin(this.log.sharing);
    let result: T;
    let isDone = false;
    try {
      result = action();
      // An exit listener that throws makes process.exit() come back after all.
      if (this.#transaction !== transaction)
        throw new DaybookError('CLOSED', 'process.exit() rolled the transaction back.');
      if (transaction.hasWritten) this.log.append(this.#commitOf(transaction));
      isDone = true;
    } finally {
      if (this.#transaction === transaction) this.#end(transaction, isDone);
    }
    this.watchers.deliver();
    return result;
  }

  /** Like `write`, but resolves once the commit is safe. Across a network, it shows in memory only from then on. */
  async writeAndWait(action: () => void): Promise<void> {
    if (this.log.network) return this.#writeAcross(this.log.network, action);
    const hasWritten = this.write(() => {
      action();
      return this.#writing().hasWritten;
    });
    try {
      await this.log.flush();
    } catch (error) {
      throw ioError(error, 'sync', String(this.log.place.address), hasWritten);
    }
  }

  /** Runs `action`, and undoes whatever it writes. Since nothing is committed, it takes no lock. */
  withoutWrites<T>(action: () => T): T {
    const outer = this.transaction;
    const transaction = outer ?? this.read(() => this.#begin(undefined));
    const savepoint = transaction.savepoint();
    try {
      return action();
    } finally {
      if (outer) transaction.rollBack(savepoint);
      else this.#end(transaction, false);
    }
  }

  /** Changes memory at once, so that the transaction reads its own writes, and queues the operation for the journal. */
  apply(operation: Operation, patched?: Doc): void {
    this.log.checkWritable();
    this.#writing().apply(operation, patched);
  }

  /** Adds a document whose id no visible one has. An expired one goes first, so that the newcomer is last in order. */
  add(name: TableName, document: Doc): void {
    if (this.state.table(name)?.get(document._id)) this.apply(['remove', name, document._id]);
    this.apply(['put', name, document]);
  }

  removeExpired(name: TableName, most = Infinity): void {
    const table = this.state.table(name);
    if (!table || table.size === 0) return;
    for (const slot of expiredSlots(table.expiring, this.now, most))
      this.apply(['remove', name, (table.rows[slot] as Doc)._id]);
  }

  /** In a commit of its own. It takes no lock if nothing has expired. */
  removeAllExpired(): void {
    const isDue = this.read(() => {
      // The schedule knows only the tables that are loaded.
      for (const name of [null, ...this.state.collectionNames()]) if (this.#canExpire(name)) this.state.table(name);
      return this.state.expiry.due(this.now).length > 0;
    });
    if (!isDue || !this.vetoes.isEmpty) return;
    this.write(() => this.state.expiry.due(this.now).forEach((name) => this.removeExpired(name)));
  }

  #canExpire(name: TableName): boolean {
    return this.state.indexesOf(name).some(({ expireAfterMs }) => expireAfterMs !== undefined);
  }

  #writing(): Transaction {
    if (!this.#transaction) throw new Error('A write was made outside a transaction.');
    return this.#transaction;
  }

  /** Warnings wait from here until the end, since a logger may write to the store. */
  #begin(turn: Sharing | undefined): Transaction {
    this.logger.hold();
    try {
      turn?.begin();
    } catch (error) {
      this.logger.release();
      throw error;
    }
    if (this.#calls++ === 0) this.#now = undefined;
    this.#turn = turn;
    this.#beganAtExit = this.host.isExiting();
    this.#transaction = new Transaction(this.state, this.observers);
    return this.#transaction;
  }

  #end(transaction: Transaction, isDone: boolean): void {
    this.#transaction = undefined;
    this.#calls--;
    try {
      if (!isDone) transaction.rollBack();
      this.#turn?.end();
      if (transaction.hasWritten) this.#committed(transaction);
    } finally {
      this.logger.release();
    }
  }

  /** Expired documents are removed along with other commits, never by a timer. */
  #commitOf({ operations }: Transaction): Commit {
    // The lock is held and memory has caught up, so no commit that brings a veto can slip in before this one.
    this.vetoes.check();
    const most = SWEEP_BATCH + operations.length;
    for (const name of this.state.expiry.due(this.now)) this.removeExpired(name, most);
    return { seq: this.log.seq + 1, time: this.now, operations };
  }

  #committed(transaction: Transaction): void {
    transaction.committed();
    this.#memory.advanced();
    this.watchers.enqueue(this.log.seq, this.now, () => changesOf(transaction.effects));
    this.log.afterCommit();
  }

  async #writeAcross(network: Network, action: () => void): Promise<void> {
    const { transaction, stored } = this.write(() => {
      action();
      const proposal = this.#writing();
      const sending = proposal.hasWritten ? network.appendLater(this.#commitOf(proposal)) : undefined;
      proposal.takeOutOfMemory();
      return { transaction: proposal, stored: sending };
    });
    try {
      await stored;
    } catch (error) {
      transaction.rollBack();
      throw error;
    }
    if (stored) transaction.committed();
  }
}

function withSavepoint<T>(transaction: Transaction, action: () => T): T {
  if (transaction.depth + 1 >= MAX_NESTING) {
    throw new DaybookError(
      'LIMIT_EXCEEDED',
      `Writes are nested ${MAX_NESTING} deep. Look for hooks that set each other off.`,
    );
  }
  const savepoint = transaction.savepoint();
  transaction.depth++;
  try {
    return action();
  } catch (error) {
    transaction.rollBack(savepoint);
    throw error;
  } finally {
    transaction.depth--;
  }
}

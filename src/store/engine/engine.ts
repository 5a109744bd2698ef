// The one path that every read and write takes, between memory and the commit log.
import type { Doc, Id } from '../../document/value';
import { DaybookError } from '../../errors';
import { expiredSlots, isExpired } from '../../query/indexes/expiry';
import type { CommitLog, Remote } from '../../storage/commit-log';
import { ioError } from '../../storage/errors';
import type { Commit, Operation, TableName } from '../../storage/format/operation';
import { changesOf } from './changes';
import type { LiveMemory } from './live-memory';
import type { Host } from '../../storage/platform/platform';
import type { StoreLogger } from '../logger';
import type { Effect, State } from './state';
import { Watchers } from './watchers';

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
  closed = false;

  readonly #memory: LiveMemory;
  #operations: Operation[] = [];
  #effects: Effect[] = [];
  #calls = 0;
  #transactions = 0;
  #now: number | undefined;

  constructor(host: Host, memory: LiveMemory, log: CommitLog, logger: StoreLogger) {
    this.#memory = memory;
    this.host = host;
    this.log = log;
    this.logger = logger;
    this.watchers = memory.watchers = new Watchers(logger);
  }

  get state(): State {
    return this.#memory.state;
  }

  get isInTransaction(): boolean {
    return this.#transactions > 0;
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
    const table = this.state.table(name);
    return table ? table.size - expiredSlots(table.expiring, this.now).size : 0;
  }

  checkOpen(isClosing = false): void {
    if (this.closed || isClosing) throw new DaybookError('CLOSED', 'The store is closed. Open it again to use it.');
  }

  /** For calls that wait on the disk, which must not see half a transaction. */
  refuseInTransaction(call: string): void {
    if (this.#transactions === 0) return;
    throw new DaybookError(
      'ASYNC_TRANSACTION',
      `${call} cannot run inside a transaction or a hook. Call it afterwards.`,
    );
  }

  /** Runs `action` on every commit made so far, by whichever process, and on no later one. */
  read<T>(action: () => T): T {
    this.checkOpen();
    if (this.log.sharing && this.#calls === 0) {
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
    if (this.#transactions > 0) return this.#write(action);
    this.logger.hold();
    try {
      return this.#write(action);
    } finally {
      this.logger.release();
    }
  }

  #write<T>(action: () => T): T {
    this.checkOpen();
    if (this.#transactions >= MAX_NESTING) {
      throw new DaybookError(
        'LIMIT_EXCEEDED',
        `Writes are nested ${MAX_NESTING} deep. Look for hooks that set each other off.`,
      );
    }
    const outermost = this.#transactions === 0;
    if (outermost) this.log.sharing?.begin();
    if (this.#calls++ === 0) this.#now = undefined;
    this.#transactions++;
    const operationsBefore = this.#operations.length;
    const effectsBefore = this.#effects.length;
    let result: T;
    try {
      result = action();
      if (outermost && this.#operations.length > 0) this.log.append(this.#commit());
    } catch (error) {
      this.#operations.length = operationsBefore;
      this.state.undo(this.#effects, effectsBefore);
      throw error;
    } finally {
      this.#transactions--;
      this.#calls--;
      if (outermost) this.log.sharing?.end();
    }
    if (!outermost) return result;
    if (this.#operations.length > 0) this.#committed();
    this.watchers.deliver();
    return result;
  }

  /** Like `write`, but resolves once the commit is safe. A remote log's commit shows in memory only from then on. */
  async writeAndWait(action: () => void): Promise<void> {
    const { remote } = this.log;
    let appended: Promise<void> | undefined;
    const propose = (to: Remote): void => {
      action();
      if (this.#operations.length > 0) appended = to.appendLater(this.#commit());
    };
    if (remote) {
      this.write(() => this.withoutWrites(() => propose(remote)));
      return appended;
    }
    let hasWritten = false;
    this.write(() => {
      action();
      hasWritten = this.#operations.length > 0;
    });
    try {
      await this.log.flush();
    } catch (error) {
      throw ioError(error, 'sync', String(this.log.folder?.path), hasWritten);
    }
  }

  /** Inside a transaction: runs `action`, and undoes whatever it writes. */
  withoutWrites(action: () => void): void {
    const [operations, effects] = [this.#operations.length, this.#effects.length];
    action();
    this.#operations.length = operations;
    this.state.undo(this.#effects, effects);
  }

  /** Changes memory at once, so that the transaction reads its own writes, and queues the operation for the journal. */
  apply(operation: Operation, patched?: Doc): void {
    this.log.checkWritable();
    this.state.apply(operation, this.#effects, patched);
    this.#operations.push(operation);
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
    if (this.read(() => this.state.expiry.due(this.now).length === 0)) return;
    this.write(() => this.state.expiry.due(this.now).forEach((name) => this.removeExpired(name)));
  }

  /** Expired documents are removed along with other commits, never by a timer. */
  #commit(): Commit {
    const most = SWEEP_BATCH + this.#operations.length;
    for (const name of this.state.expiry.due(this.now)) this.removeExpired(name, most);
    return { seq: this.log.seq + 1, time: this.now, operations: this.#operations };
  }

  #committed(): void {
    const effects = this.#effects;
    this.#operations = [];
    this.#effects = [];
    this.state.tidyAfter(effects);
    this.watchers.enqueue(this.log.seq, this.now, () => changesOf(effects));
    this.log.afterCommit();
  }
}

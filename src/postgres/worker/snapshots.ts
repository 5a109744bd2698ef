// Uploads a snapshot in one SQL transaction, on a connection of its own, so that turns go on beside it.
import { MAX_TIMER_MS } from '../../arguments/checks';
import { DaybookError } from '../../errors';
import type { Head, Position } from '../protocol';
import { Interruption, type Connection, type Result } from './connection';
import type { Server } from './server';
import { prepareTables } from './setup';
import { IS_STANDBY } from './sql';

interface Upload {
  connection: Connection;
  /** Absent until a snapshot is begun. */
  at?: Position;
  newStore?: Head;
}

export class Snapshots {
  readonly #server: Server;
  #upload: Upload | undefined;
  #patience: NodeJS.Timeout | undefined;

  constructor(server: Server) {
    this.#server = server;
  }

  async lock(waits: boolean): Promise<number | undefined> {
    const { sql } = this.#server;
    this.#server.checkReachable();
    const connection = await this.#open();
    const lock = waits ? sql.lockSnapshot : sql.tryLockSnapshot;
    const [locked, newest] = await this.#lock(connection, [lock, sql.snapshotSeq]);
    if (locked.rows[0][0] === false) {
      this.drop();
      return undefined;
    }
    this.#awaitNextBlock(connection);
    return Number(newest.rows[0][0]);
  }

  async begin(at: Position): Promise<boolean> {
    const { sql } = this.#server;
    const upload = this.#current();
    const [head, token] = await upload.connection.query([sql.head, sql.tokenOf(at.seq)]);
    // The position may be in a history that a failover has lost, or in a store that has been replaced.
    const isInHistory = [head.rows.at(0)?.[2], token.rows.at(0)?.[0]].includes(at.tip);
    if (isInHistory) {
      await upload.connection.query([sql.removeSnapshot(at.seq)]);
      upload.at = at;
    }
    this.#awaitNextBlock(upload.connection);
    return isInHistory;
  }

  async trim(): Promise<void> {
    if (this.#upload) return;
    try {
      if ((await this.lock(false)) !== undefined) await this.end();
    } finally {
      this.drop();
    }
  }

  /** It holds the turn too, so that no write goes to the old store after this has begun. */
  async beginStore(head: Head, replaces: boolean): Promise<string | undefined> {
    const { sql, settings, store } = this.#server;
    const connection = await this.#open(head);
    await prepareTables(this.#server, connection, true);
    const results = await this.#lock(connection, [sql.lockSnapshot, sql.lockTurn, sql.head, sql.namesakes]);
    const names = new Set(results[3].rows.map(([name]) => name));
    let replaced: string | undefined;
    if (results[2].rows.length > 0) {
      if (!replaces)
        throw new DaybookError('INVALID_ARGUMENT', `There is already ${store}. Use restore to replace it.`);
      for (let n = 1; !replaced || names.has(replaced); n++) replaced = `${settings.name}.replaced-${n}`;
    }
    await connection.query([...(replaced ? sql.rename(replaced) : sql.removeStrays), sql.create(head)]);
    this.#awaitNextBlock(connection);
    return replaced;
  }

  async put(block: number, data: Uint8Array): Promise<void> {
    const { connection, at } = this.#current();
    await connection.query([this.#server.sql.insertBlock(at as Position, block, data)]);
    this.#awaitNextBlock(connection);
  }

  async end(): Promise<void> {
    const { sql, store } = this.#server;
    const { connection, newStore } = this.#current();
    await connection.query([...sql.trim, sql.notify(newStore?.tip ?? '')]);
    try {
      await connection.query(['COMMIT']);
    } catch (error) {
      if (!newStore || !(error instanceof Interruption)) throw error;
      const message = `The connection broke as ${store} was being put in place. It may be there: look, or run the command again.`;
      throw new DaybookError('UNAVAILABLE', message, {}, { maybeCommitted: true });
    }
    this.drop();
  }

  /** Closing the connection undoes whatever was not committed. */
  drop(): void {
    clearTimeout(this.#patience);
    this.#upload?.connection.close();
    this.#upload = undefined;
  }

  async #open(newStore?: Head): Promise<Connection> {
    this.drop();
    const connection = await this.#server.connect(this.#server.settings.timeoutMs);
    this.#upload = { connection, at: newStore, newStore };
    this.#server.checkRole((await connection.query([IS_STANDBY]))[0].rows[0][0]);
    return connection;
  }

  async #lock(connection: Connection, statements: string[]): Promise<Result[]> {
    const { sql, settings } = this.#server;
    const results = await this.#server.waitForLock(settings.lockTimeoutMs, (sliceMs) =>
      connection.query([...sql.begin(sliceMs), ...statements]),
    );
    return results.slice(-statements.length);
  }

  /** A main thread that is blocked for long must not keep the other instances from compacting. */
  #awaitNextBlock(connection: Connection): void {
    connection.keepAlive();
    this.#patience = setTimeout(() => this.drop(), Math.min(2 * this.#server.settings.timeoutMs, MAX_TIMER_MS));
  }

  #current(): Upload {
    clearTimeout(this.#patience);
    if (!this.#upload) throw new Interruption('the upload of a snapshot was broken off');
    return this.#upload;
  }
}

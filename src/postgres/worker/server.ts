// The way to the database: makes connections, rides out short breaks, and fails fast during a long one.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Client, ClientConfig } from 'pg';
import { loadPeers, rethrow, type Peer } from '../../addon/peer';
import { codeOf, DaybookError, messageOf } from '../../errors';
import { describeStore, type WorkerSettings } from '../protocol';
import { Connection, Interruption, Refusal } from './connection';
import { isPassing, LOCK_TIMEOUT, READ_ONLY_TRANSACTION } from './failures';
import { IS_STANDBY, Statements } from './sql';

const RETRY_MS = 50;
const MAX_PROBE_PAUSE_MS = 1000;

type Pg = { Client: new (config: ClientConfig) => Client };

const PG: Peer<Pg> = {
  name: 'pg',
  major: 8,
  load() {
    try {
      return require('pg') as Pg;
    } catch (error) {
      return rethrow(error);
    }
  },
  // From 8.6 on. Versions before 8 hang while connecting on today's Node.
  fits: (pg) => 'DatabaseError' in pg,
};

/** Gives the connection to work on. A new one must be made within this time. */
export type ConnectionSource = (withinMs: number) => Promise<Connection>;

export class Server {
  readonly settings: WorkerSettings;
  readonly sql: Statements;
  readonly address: string;
  /** Names the store in messages. */
  readonly store: string;
  /** The token of this handle's latest commit, whose notification is no news. */
  ownToken = '';
  readonly #hint: () => void;
  readonly #connections = new Set<Connection>();
  #outage: Error | undefined;
  #epoch = 0;

  constructor(settings: WorkerSettings, hint: () => void) {
    this.settings = settings;
    this.sql = new Statements(settings.name, settings.timeoutMs);
    this.#hint = hint;
    const { user, host, port, database = '' } = this.#newClient();
    const place = host.includes(':') ? `[${host}]` : encodeURIComponent(host);
    this.address = `postgres://${encodeURIComponent(user ?? '')}@${place}:${port}/${encodeURIComponent(database)}`;
    this.store = describeStore(settings.name, this.address);
  }

  /** A new connection, which its user closes. */
  readonly connect: ConnectionSource = (withinMs) => {
    const onNotification = (token: string): void => {
      if (token !== this.ownToken) this.#hint();
    };
    const connection = new Connection(this.#newClient(), this.settings.timeoutMs, onNotification);
    for (const other of this.#connections) if (!other.isOpen) this.#connections.delete(other);
    this.#connections.add(connection);
    return connection.connect(withinMs);
  };

  /**
   * One of the two connections that are kept. A new one may lead to a new primary while the old one still answers, so
   * it has the other made anew too. So has an outage.
   */
  keep(role: 'reading' | 'writing', prepare?: (connection: Connection) => Promise<unknown>): ConnectionSource {
    let kept: { connection: Connection; epoch: number } | undefined;
    return async (withinMs) => {
      const isOutdated = kept !== undefined && kept.epoch !== this.#epoch;
      if (kept?.connection.isOpen && !isOutdated) return kept.connection;
      kept?.connection.close();
      const epoch = this.#epoch;
      const connection = await this.connect(withinMs);
      // The reader follows the writer at once, on the hint, and that must not set the writer off again.
      kept = { connection, epoch: role === 'reading' && isOutdated ? epoch : ++this.#epoch };
      if (role === 'writing') this.#hint();
      await prepare?.(connection);
      return connection;
    };
  }

  /** During an outage, throws what began it. */
  checkReachable(): void {
    if (this.#outage) throw this.#outage;
  }

  /** Tries `work`, which must be safe to repeat, until the server has been out of reach for `timeoutMs`. */
  async persist<T>(source: ConnectionSource, work: (connection: Connection) => Promise<T>): Promise<T> {
    const { timeoutMs } = this.settings;
    for (let deadlineMs = Infinity; ; await sleep(RETRY_MS)) {
      let connection: Connection | undefined;
      try {
        connection = await source(Math.min(timeoutMs, Math.max(deadlineMs - performance.now(), timeoutMs / 4)));
        return await work(connection);
      } catch (error) {
        // The address may lead to a server that takes writes by the next call.
        if (codeOf(error) === READ_ONLY_TRANSACTION) connection?.close();
        if (!isPassing(error)) throw error;
        connection?.close();
        deadlineMs = Math.min(deadlineMs, performance.now() + timeoutMs);
        if ((error instanceof Interruption && error.isSilence) || performance.now() >= deadlineMs) {
          if (!this.#outage) void this.#probe(error as Error);
          throw error;
        }
      }
    }
  }

  /**
   * Tries `work`, which waits for a lock as long as it is told, until `waitMs` have passed. Each wait is shorter than
   * `timeoutMs`, so that waiting for a lock is never as silent as a broken network.
   */
  async waitForLock<T>(waitMs: number, work: (sliceMs: number) => Promise<T>): Promise<T> {
    for (let leftMs = waitMs; ;) {
      const sliceMs = Math.min(leftMs, this.settings.timeoutMs / 2);
      try {
        return await work(sliceMs);
      } catch (error) {
        if (!(error instanceof Refusal && error.code === LOCK_TIMEOUT)) throw error;
      }
      leftMs -= sliceMs;
      if (leftMs > 0) continue;
      const message = `Another instance held the lock on ${this.store} for ${waitMs} ms. Look for a slow transaction, or a commit that waits for a standby, or raise lockTimeoutMs.`;
      throw new DaybookError('LOCKED', message);
    }
  }

  /** A standby may lack commits that have returned, so only a read-only handle may use one. */
  checkRole(isStandby: unknown): void {
    if (isStandby && !this.settings.readOnly) throw new Interruption('the server is a standby, and takes no writes');
  }

  close(): void {
    for (const connection of this.#connections) connection.close();
  }

  async #probe(outage: Error): Promise<void> {
    this.#outage = outage;
    this.#epoch++;
    for (let pauseMs = RETRY_MS; this.#outage; pauseMs = Math.min(pauseMs * 1.5, MAX_PROBE_PAUSE_MS)) {
      await sleep(pauseMs);
      let connection: Connection | undefined;
      try {
        connection = await this.connect(this.settings.timeoutMs);
        this.checkRole((await connection.query([IS_STANDBY]))[0].rows[0][0]);
        this.#outage = undefined;
      } catch (error) {
        this.#outage = error as Error;
      }
      connection?.close();
    }
    this.#hint();
  }

  #newClient(): Client {
    const [pg] = loadPeers('A store in PostgreSQL', PG);
    const defaults = { fallback_application_name: 'daybookdb', keepAlive: true, keepAliveInitialDelayMillis: 30_000 };
    try {
      return new pg.Client({ ...defaults, ...this.settings.client });
    } catch (error) {
      throw new DaybookError('INVALID_ARGUMENT', `The database's URL or settings cannot be used: ${messageOf(error)}.`);
    }
  }
}

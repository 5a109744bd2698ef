// The first connection: takes the lock, holds it while the callback runs, and appends.
import { DaybookError } from '../../errors';
import { Signal, type Reading, type StoredCommit } from '../protocol';
import { Interruption, Refusal, type Connection, type Result } from './connection';
import { isPassing, storeError } from './failures';
import { toReading } from './reader';
import type { ConnectionSource, Server } from './server';
import { IS_STANDBY, type Page } from './sql';

/**
 * A holder that stops reading a large result keeps the server in the middle of sending it, where no timeout evicts it.
 * So what is read under the lock must fit in the sockets' buffers.
 */
const PAGE_UNDER_LOCK: Page = { limit: 100, budget: 16 * 1024, largest: 16 * 1024 };

/** Asking for commits costs the server more than the rest of a turn's start. After this many turns without, it waits for the head. */
const QUIET_TURNS = 8;

/** How long a busy main thread may leave the lock lying before the other instances get it. */
const OFFER_MS = 100;

interface TurnParts {
  server: Server;
  signals: Int32Array;
  /** Reads on the other connection. */
  read(after: number): Promise<Reading>;
}

export class WriteLock {
  readonly #parts: TurnParts;
  readonly #connection: ConnectionSource;
  readonly #settled = new WeakSet<Connection>();
  #held: Connection | undefined;
  #quietTurns = 0;
  #offer: NodeJS.Timeout | undefined;

  constructor(parts: TurnParts) {
    this.#parts = parts;
    this.#connection = parts.server.keep('writing');
  }

  async ask(turn: number, after: number, insists: boolean): Promise<Reading> {
    const { server, signals } = this.#parts;
    await this.release();
    server.checkReachable();
    const commits = server.sql.commits(after + 1, 0, PAGE_UNDER_LOCK);
    const statements = [server.sql.head, ...(this.#quietTurns < QUIET_TURNS ? [commits] : [])];
    let reading = await this.#locked(server.settings.lockTimeoutMs, statements, async (connection, results) => {
      const [head] = results;
      const isQuiet = Number(head.rows.at(0)?.[1]) === after;
      this.#quietTurns = isQuiet ? this.#quietTurns + 1 : 0;
      const page = results.at(1) ?? (isQuiet ? { rows: [], rowCount: 0 } : (await connection.query([commits]))[0]);
      const first = toReading(server, head, page, PAGE_UNDER_LOCK);
      this.#held = connection;
      connection.keepAlive();
      return first;
    });
    try {
      // A last resort: behind a pooler, those who wait for the lock may have taken every other connection.
      if (insists && reading.head && reading.head.seq > after && !reachesHead(reading, after))
        reading = await this.#parts.read(after);
    } finally {
      // A handle that is far behind catches up while the others go on.
      if (!reachesHead(reading, after)) await this.release();
    }
    if (!this.#held) return reading;
    Atomics.store(signals, Signal.offer, turn);
    this.#offer = setTimeout(() => {
      if (Atomics.compareExchange(signals, Signal.offer, turn, 0) === turn) void this.release();
    }, OFFER_MS);
    return reading;
  }

  async confirm(tip: string): Promise<boolean> {
    const held = this.#held;
    const results = await held?.query([this.#parts.server.sql.head]).catch(() => held.close());
    held?.keepAlive();
    return results?.[0].rows.at(0)?.[2] === tip;
  }

  async release(): Promise<void> {
    const held = this.#letGo();
    await held?.query(['ROLLBACK']).catch(() => held.close());
  }

  async append(commit: StoredCommit): Promise<void> {
    const { server } = this.#parts;
    const attempt: Attempt = { commit, mayHaveArrived: false };
    server.ownToken = commit.token;
    try {
      const held = this.#letGo();
      let isStored = held?.isOpen ? await this.#send(held, attempt).catch(unlessPassing) : undefined;
      while (isStored === undefined) isStored = await this.#settle(attempt);
      if (isStored) return;
    } catch (error) {
      const { code, message } = storeError(error, server.store);
      if (!attempt.mayHaveArrived) throw new DaybookError(code, message);
      const advice = 'The write may have been committed: a later transaction sees whether it was.';
      throw new DaybookError('UNAVAILABLE', `${message} ${advice}`, {}, { maybeCommitted: true });
    }
    const message = `This process stood still or was cut off while it held the lock on ${server.store}, and the store has changed since. Nothing was written. Try again.`;
    throw new DaybookError('LOCK_LOST', message);
  }

  /** Resolves to whether the head was where the commit needs it. */
  async #send(connection: Connection, attempt: Attempt): Promise<boolean> {
    const { sql } = this.#parts.server;
    const { commit, mayHaveArrived } = attempt;
    const last = commit.parts.length - 1;
    for (let part = 0; part < last; part++) {
      const [{ rowCount }] = await connection.query([part === 0 ? sql.append(commit) : sql.insertPart(commit, part)]);
      if (rowCount === 0) return connection.query(['ROLLBACK']).then(() => false);
    }
    const insert = last === 0 ? sql.append(commit) : sql.insertPart(commit, last);
    attempt.mayHaveArrived = true;
    connection.hasWarning = false;
    try {
      const [{ rowCount }] = await connection.query([insert, sql.notify(commit.token), 'COMMIT']);
      if (rowCount === 0) attempt.mayHaveArrived = mayHaveArrived;
      if (!connection.hasWarning) return rowCount === 1;
    } catch (error) {
      if (error instanceof Refusal) attempt.mayHaveArrived = mayHaveArrived;
      throw error;
    }
    // All that tells of a cancelled wait for the standby is a warning beside the success.
    connection.close();
    throw new Interruption('the commit may not have reached the standby');
  }

  /**
   * After the session was lost: finds out whether the commit is there, and sends it again if it still can be.
   * Looking is not enough, since the first message could arrive later. Resolves to `undefined` to be called again.
   */
  #settle(attempt: Attempt): Promise<boolean | undefined> {
    const { sql, settings } = this.#parts.server;
    const { seq, prev, token } = attempt.commit;
    // The lost session may hold the lock until the server evicts it.
    const waitMs = Math.max(settings.lockTimeoutMs, 2 * settings.timeoutMs);
    return this.#locked(waitMs, [sql.head, sql.tokenOf(seq)], async (connection, [head, stored]) => {
      const [, headSeq, tip] = head.rows.at(0) ?? [];
      if (tip === prev) return (await this.#send(connection, attempt)) || undefined;
      await connection.query(['ROLLBACK']);
      const found = Number(headSeq) === seq ? tip : stored.rows.at(0)?.[0];
      if (found !== undefined || !attempt.mayHaveArrived) return found === token;
      throw new DaybookError('UNAVAILABLE', `The reply to a write was lost, and its place in the log is gone.`);
    });
  }

  /** Takes the lock and runs the statements, in one message. `use` gets their results, with the transaction open. */
  #locked<T>(
    waitMs: number,
    statements: string[],
    use: (connection: Connection, results: Result[]) => T | Promise<T>,
  ): Promise<T> {
    const { server } = this.#parts;
    return server.waitForLock(waitMs, (sliceMs) =>
      server.persist(this.#connection, async (connection) => {
        const lock = [...server.sql.begin(sliceMs), server.sql.lockTurn];
        // A server that restarted shows commits that its standby may lack. Nothing may rest on them until it has them.
        if (!this.#settled.has(connection)) {
          server.checkRole((await connection.query([IS_STANDBY]))[0].rows[0][0]);
          connection.hasWarning = false;
          await connection.query([...lock, server.sql.touch, 'COMMIT']);
          if (connection.hasWarning) throw new Interruption('the standby did not confirm a commit');
          this.#settled.add(connection);
        }
        return use(connection, (await connection.query([...lock, ...statements])).slice(lock.length));
      }),
    );
  }

  #letGo(): Connection | undefined {
    const held = this.#held;
    this.#held = undefined;
    clearTimeout(this.#offer);
    return held;
  }
}

interface Attempt {
  commit: StoredCommit;
  /** Whether a message that could commit it has gone unanswered. */
  mayHaveArrived: boolean;
}

function reachesHead({ head, commits }: Reading, after: number): boolean {
  return after + commits.length === head?.seq;
}

function unlessPassing(error: unknown): undefined {
  if (!isPassing(error)) throw error;
}

// One session with PostgreSQL, on which every wait has a deadline.
import type { Client } from 'pg';
import { codeOf, messageOf } from '../../errors';
import { queue } from './queue';

/** Time is counted in ticks, so that a process which was stopped does not take its own pause for the server's silence. */
const TICKS = 8;

export type Row = (string | number | boolean | null)[];

export interface Result {
  rows: Row[];
  rowCount: number | null;
}

/** The session is lost, or was never had. What was sent on it may or may not have been carried out. */
export class Interruption extends Error {
  /** The server's SQLSTATE, or the system's code. */
  readonly code: string | undefined;
  /** Whether the whole timeout has already been spent on it. */
  readonly isSilence: boolean;

  constructor(reason: unknown, isSilence = false) {
    // A host with several addresses fails with an AggregateError that has no message.
    super(messageOf(reason) || codeOf(reason));
    this.code = codeOf(reason);
    this.isSilence = isSilence;
  }
}

/** The server turned a statement down, and has rolled its transaction back. */
export class Refusal extends Error {
  readonly code: string | undefined;

  constructor(reason: unknown) {
    super(messageOf(reason));
    this.code = codeOf(reason);
  }
}

export class Connection {
  isOpen = true;
  /** Whether the server has warned of something since this was last cleared. */
  hasWarning = false;
  readonly #client: Client;
  readonly #timeoutMs: number;
  readonly #enqueue = queue();
  #heartbeat: NodeJS.Timeout | undefined;

  constructor(client: Client, timeoutMs: number, onNotification: (payload: string) => void) {
    this.#client = client;
    this.#timeoutMs = timeoutMs;
    client.on('error', () => this.close());
    client.on('notice', ({ code }) => {
      this.hasWarning ||= code === '01000';
    });
    client.on('notification', ({ payload }) => onNotification(payload ?? ''));
  }

  async connect(withinMs: number): Promise<this> {
    try {
      await this.#watch(this.#client.connect(), withinMs);
      return this;
    } catch (error) {
      throw this.#interrupted(error);
    }
  }

  /**
   * Sends statements as one plain message, and resolves to the result of each. Never with parameters: a client that
   * is cut off between their several messages is evicted by no timeout of the server's.
   */
  query(statements: string[]): Promise<Result[]> {
    clearInterval(this.#heartbeat);
    return this.#enqueue(() => this.#query(statements.join(';')));
  }

  /** Until the next query, keeps the server from taking an open transaction for abandoned. */
  keepAlive(): void {
    // After a refusal the transaction is gone, and the next message must not run outside it.
    const beat = (): Promise<unknown> => this.#send('SELECT').catch(() => this.close());
    clearInterval(this.#heartbeat);
    if (this.isOpen)
      this.#heartbeat = setInterval(() => {
        void this.#enqueue(beat);
      }, this.#timeoutMs / 4);
  }

  /** Never cancels a query: a commit that waits for its standby would then report success without it. */
  close(): void {
    clearInterval(this.#heartbeat);
    if (!this.isOpen) return;
    this.isOpen = false;
    // The goodbye keeps a complaint out of the server's log. Nobody waits for it to arrive.
    this.#client.end().catch(() => undefined);
    setImmediate(() => this.#client.connection.stream.destroy());
  }

  async #query(text: string): Promise<Result[]> {
    try {
      return await this.#send(text);
    } catch (error) {
      // Only a session that lives on proves that the error came before any commit.
      if (!(error instanceof Interruption) && (await this.#send('ROLLBACK').catch(() => false)))
        throw new Refusal(error);
      throw this.#interrupted(error);
    }
  }

  async #send(text: string): Promise<Result[]> {
    if (!this.isOpen) throw new Interruption('the connection was closed');
    const results = await this.#watch(this.#client.query<Row>({ text, rowMode: 'array' }), this.#timeoutMs);
    return [results].flat();
  }

  /** The deadline counts from the last byte received. */
  #watch<T>(work: Promise<T>, withinMs: number): Promise<T> {
    let timer: NodeJS.Timeout;
    const silence = new Promise<never>((_, reject) => {
      let [bytes, ticks] = [this.#bytesRead, 0];
      timer = setInterval(() => {
        if (bytes !== this.#bytesRead) [bytes, ticks] = [this.#bytesRead, 0];
        else if (++ticks >= TICKS) reject(new Interruption(`no answer within ${this.#timeoutMs} ms`, true));
      }, withinMs / TICKS);
    });
    return Promise.race([work, silence]).finally(() => clearInterval(timer));
  }

  get #bytesRead(): unknown {
    return (this.#client.connection.stream as { bytesRead?: number }).bytesRead;
  }

  #interrupted(error: unknown): Interruption {
    this.close();
    return error instanceof Interruption ? error : new Interruption(error);
  }
}

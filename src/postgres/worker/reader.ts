// The second connection: it listens for commits, and reads whatever is too large to be read under the lock.
import { ROW_BYTES, type LogSize, type Position, type Reading, type StoredCommit } from '../protocol';
import { Refusal, type Connection, type Result, type Row } from './connection';
import type { ConnectionSource, Server } from './server';
import type { Page } from './sql';

const PAGE: Page = { limit: 4000, budget: ROW_BYTES, largest: 2 ** 30 };

export class Reader {
  readonly #server: Server;
  readonly #connection: ConnectionSource;

  constructor(server: Server) {
    this.#server = server;
    // A standby refuses LISTEN, and behind a pooler it hears nothing. Polling is enough for both.
    this.#connection = server.keep('reading', (connection) =>
      connection.query([server.sql.listen]).catch((error: unknown) => {
        if (!(error instanceof Refusal)) throw error;
      }),
    );
  }

  /** The head comes first, so the commits may reach beyond it but never fall short for being read too early. */
  read(after: number): Promise<Reading> {
    const { sql } = this.#server;
    return this.#query(async (connection) => {
      const [head, page, snapshot] = await connection.query([
        sql.head,
        sql.commits(after + 1, 0, PAGE),
        sql.snapshotSeq,
      ]);
      const reading = { ...toReading(this.#server, head, page, PAGE), snapshotSeq: Number(snapshot.rows[0][0]) };
      if (reading.commits.length === 0 && page.rows.length > 0)
        reading.commits = await this.#readLargeCommit(connection, page.rows);
      return reading;
    });
  }

  async measure(): Promise<LogSize> {
    const [{ rows }] = await this.#query((connection) => connection.query([this.#server.sql.logSize]));
    const [seq, tip, blocks, snapshot, journal, commits, oldest] = rows[0];
    return {
      snapshot: seq === null ? undefined : { seq: Number(seq), tip: String(tip), blocks: Number(blocks) },
      bytes: { snapshot: Number(snapshot), journal: Number(journal), total: Number(snapshot) + Number(commits) },
      oldestMs: oldest === null ? undefined : Number(oldest),
    };
  }

  async readBlock(snapshot: Position, block: number): Promise<Uint8Array | undefined> {
    const [{ rows }] = await this.#query((connection) => connection.query([this.#server.sql.block(snapshot, block)]));
    return rows.length > 0 ? Buffer.from(String(rows[0][0]), 'base64') : undefined;
  }

  /** Reads on until the commit that the rows begin with has ended. Returns none if it is trimmed meanwhile. */
  async #readLargeCommit(connection: Connection, firstRows: Row[]): Promise<StoredCommit[]> {
    const commit = commitOf(firstRows[0]);
    for (let rows = firstRows; rows.length > 0 && rows[0][3] === commit.token;) {
      for (const [seq, part, , , data] of rows) {
        if (Number(seq) !== commit.seq) return [commit];
        if (data === null) break;
        if (part !== commit.parts.length) return [];
        commit.parts.push(Buffer.from(String(data), 'base64'));
      }
      if (rows.length < PAGE.limit && rows.at(-1)?.[4] !== null) return [commit];
      [{ rows }] = await connection.query([this.#server.sql.commits(commit.seq, commit.parts.length, PAGE)]);
    }
    return [];
  }

  #query<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    this.#server.checkReachable();
    return this.#server.persist(this.#connection, work);
  }
}

/** From the results of the statements `head` and `commits`. */
export function toReading(server: Server, { rows }: Result, commits: Result, page: Page): Reading {
  if (rows.length === 0) return { head: undefined, commits: [], timeMs: NaN, isStandby: false };
  const [header, seq, tip, timeMs, isStandby] = rows[0];
  server.checkRole(isStandby);
  const head = { header: String(header), seq: Number(seq), tip: String(tip) };
  return { head, commits: wholeCommits(commits.rows, page), timeMs: Number(timeMs), isStandby: isStandby === true };
}

/** Leaves out the commit in which the page ends, unless the log ends there too. */
function wholeCommits(rows: Row[], { limit }: Page): StoredCommit[] {
  const cut = rows.find((row) => row[4] === null) ?? rows.at(limit - 1);
  const commits: StoredCommit[] = [];
  for (const row of rows) {
    if (row[0] === cut?.[0]) break;
    if (commits.at(-1)?.seq !== Number(row[0])) commits.push(commitOf(row));
    commits[commits.length - 1].parts.push(Buffer.from(String(row[4]), 'base64'));
  }
  return commits;
}

function commitOf([seq, , prev, token]: Row): StoredCommit {
  return { seq: Number(seq), prev: String(prev), token: String(token), parts: [] };
}

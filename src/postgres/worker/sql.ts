// Every statement that is sent. Their only literals are numbers, hex and base64: no user's text goes in as it is.
// The tables, the keys of the locks and the channel are a stored format, on which all releases must agree.
import { createHash } from 'node:crypto';
import { KEEP_COMMITS_MS, type Head, type Position, type StoredCommit } from '../protocol';

export const TABLES = ['daybookdb_stores', 'daybookdb_commits', 'daybookdb_snapshots'];

/** About what a commit's row weighs in a result, besides its data. */
const ROW_OVERHEAD_BYTES = 160;

const TIME = "date_part('epoch', clock_timestamp()) * 1000";

export const IS_STANDBY = 'SELECT pg_is_in_recovery()';

/** For each table: whether it exists, and whether this role may read it, and write it. */
export const RIGHTS = `SELECT t, to_regclass(t) IS NOT NULL, has_table_privilege(to_regclass(t), 'SELECT'),
  ${['INSERT', 'UPDATE', 'DELETE'].map((right) => `has_table_privilege(to_regclass(t), '${right}')`).join(' AND ')}
  FROM unnest(ARRAY['${TABLES.join("', '")}']) t`;

/** Without the lock, `IF NOT EXISTS` fails when several instances start at once. */
export const CREATE_TABLES = [
  `SELECT pg_advisory_xact_lock(${keyOf('tables')})`,
  `CREATE TABLE IF NOT EXISTS daybookdb_stores (
    name text PRIMARY KEY, header text NOT NULL, seq bigint NOT NULL, tip text NOT NULL)`,
  `CREATE TABLE IF NOT EXISTS daybookdb_commits (
    name text, seq bigint, part integer, prev text NOT NULL, token text NOT NULL, data bytea NOT NULL,
    written_at timestamptz NOT NULL DEFAULT clock_timestamp(), PRIMARY KEY (name, seq, part))`,
  `CREATE TABLE IF NOT EXISTS daybookdb_snapshots (
    name text, seq bigint, tip text NOT NULL, block integer, data bytea NOT NULL, PRIMARY KEY (name, seq, block))`,
];

/** The statements about one store. */
export class Statements {
  readonly listen: string;
  readonly lockTurn: string;
  readonly lockSnapshot: string;
  readonly tryLockSnapshot: string;
  /** A statement of its own after the lock, or it would see the table as it was before the wait. */
  readonly head: string;
  readonly #name: string;
  readonly #channel: string;
  readonly #timeoutMs: number;

  constructor(name: string, timeoutMs: number) {
    this.#name = text(name);
    this.#channel = `daybookdb_${digestOf(`channel ${name}`).toString('hex', 0, 8)}`;
    this.#timeoutMs = Math.ceil(timeoutMs);
    this.listen = `LISTEN ${this.#channel}`;
    this.lockTurn = `SELECT pg_advisory_xact_lock(${keyOf(`turn ${name}`)})`;
    this.lockSnapshot = `SELECT pg_advisory_xact_lock(${keyOf(`snapshot ${name}`)})`;
    this.tryLockSnapshot = this.lockSnapshot.replace('pg_', 'pg_try_');
    this.head = `SELECT header, seq, tip, ${TIME}, pg_is_in_recovery() FROM daybookdb_stores WHERE name = ${this.#name}`;
  }

  /** Settings are local, since a pooler gives each transaction another session. They override the role's own. */
  begin(lockWaitMs = this.#timeoutMs / 2): string[] {
    return [
      'BEGIN ISOLATION LEVEL READ COMMITTED',
      "SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') <> 'remote_apply'",
      'SET LOCAL statement_timeout = 0',
      'SET LOCAL client_min_messages = warning',
      // The server takes 0 for no limit.
      `SET LOCAL lock_timeout = ${Math.max(1, Math.ceil(lockWaitMs))}`,
      `SET LOCAL idle_in_transaction_session_timeout = ${this.#timeoutMs}`,
      `SET LOCAL tcp_user_timeout = ${this.#timeoutMs}`,
    ];
  }

  /** Up to `limit` rows from this one on. Those that begin after `budget` bytes, or are above `largest`, lack data. */
  commits(seq: number, part: number, { limit, budget, largest }: Page): string {
    return `SELECT seq, part, prev, token, CASE WHEN size <= ${largest} AND sum(size) OVER (ORDER BY seq, part) - size < ${budget}
      THEN encode(data, 'base64') END
      FROM (SELECT seq, part, prev, token, data, octet_length(data) + ${ROW_OVERHEAD_BYTES} AS size FROM daybookdb_commits
        WHERE name = ${this.#name} AND (seq, part) >= (${seq}, ${part}) ORDER BY seq, part LIMIT ${limit}) page
      ORDER BY seq, part`;
  }

  tokenOf(seq: number): string {
    return `SELECT token FROM daybookdb_commits WHERE name = ${this.#name} AND seq = ${seq} AND part = 0`;
  }

  /**
   * Moves the head only from the very commit that the writer saw, and inserts only if it did. All safety rests on this.
   * The primary key is no fence once the log is trimmed, and `seq` alone would join two histories after a failover.
   */
  append(commit: StoredCommit): string {
    return `WITH head AS (UPDATE daybookdb_stores SET seq = ${commit.seq}, tip = ${token(commit.token)}
      WHERE name = ${this.#name} AND seq = ${commit.seq - 1} AND tip = ${token(commit.prev)} RETURNING 1)
      ${this.insertPart(commit, 0)} FROM head`;
  }

  insertPart(commit: StoredCommit, part: number): string {
    return `INSERT INTO daybookdb_commits (name, seq, part, prev, token, data)
      SELECT ${this.#name}, ${commit.seq}, ${part}, ${token(commit.prev)}, ${token(commit.token)}, ${bytes(commit.parts[part])}`;
  }

  notify(tip: string): string {
    return `NOTIFY ${this.#channel}, ${token(tip)}`;
  }

  /** Changes nothing, but its commit waits until the standby has all that came before it. */
  get touch(): string {
    return `UPDATE daybookdb_stores SET header = header WHERE name = ${this.#name}`;
  }

  create({ header, seq, tip }: Head): string {
    return `INSERT INTO daybookdb_stores (name, header, seq, tip)
      VALUES (${this.#name}, ${text(header)}, ${seq}, ${token(tip)}) ON CONFLICT DO NOTHING`;
  }

  /** Gives a store's rows another name. */
  rename(name: string): string[] {
    return TABLES.map((table) => `UPDATE ${table} SET name = ${text(name)} WHERE name = ${this.#name}`);
  }

  /** Rows that were left behind when a store's own row was deleted by hand. */
  get removeStrays(): string[] {
    const isGone = `NOT EXISTS (SELECT FROM daybookdb_stores WHERE name = ${this.#name})`;
    return TABLES.slice(1).map((table) => `DELETE FROM ${table} WHERE name = ${this.#name} AND ${isGone}`);
  }

  /** The names in any table that begin with this one. */
  get namesakes(): string {
    return TABLES.map((table) => `SELECT name FROM ${table} WHERE starts_with(name, ${this.#name})`).join(' UNION ');
  }

  get snapshotSeq(): string {
    return `SELECT coalesce(max(seq), -1) FROM daybookdb_snapshots WHERE name = ${this.#name}`;
  }

  get logSize(): string {
    return `SELECT s.seq, s.tip, s.blocks, s.size, c.newer, c.size, c.oldest
      FROM (SELECT max(seq) AS seq, max(tip) AS tip, max(block) + 1 AS blocks, sum(octet_length(data)) AS size
        FROM daybookdb_snapshots WHERE name = ${this.#name} AND seq = (${this.snapshotSeq})) s,
      LATERAL (SELECT sum(octet_length(data)) FILTER (WHERE seq > coalesce(s.seq, -1)) AS newer,
        sum(octet_length(data)) AS size,
        date_part('epoch', min(written_at) FILTER (WHERE seq > coalesce(s.seq, -1))) * 1000 AS oldest
        FROM daybookdb_commits WHERE name = ${this.#name}) c`;
  }

  block({ seq, tip }: Position, block: number): string {
    return `SELECT encode(data, 'base64') FROM daybookdb_snapshots
      WHERE name = ${this.#name} AND seq = ${seq} AND tip = ${token(tip)} AND block = ${block}`;
  }

  insertBlock({ seq, tip }: Position, block: number, data: Uint8Array): string {
    return `INSERT INTO daybookdb_snapshots (name, seq, tip, block, data)
      VALUES (${this.#name}, ${seq}, ${token(tip)}, ${block}, ${bytes(data)})`;
  }

  removeSnapshot(seq: number): string {
    return `DELETE FROM daybookdb_snapshots WHERE name = ${this.#name} AND seq = ${seq}`;
  }

  /** Deletes the older snapshots, and the whole commits that the newest covers, once they are old enough. */
  get trim(): string[] {
    const lastOld = `SELECT max(seq) FROM daybookdb_commits WHERE name = ${this.#name} AND seq <= (${this.snapshotSeq})
      AND written_at < clock_timestamp() - ${KEEP_COMMITS_MS} * interval '1 millisecond'`;
    return [
      `DELETE FROM daybookdb_snapshots WHERE name = ${this.#name} AND seq < (${this.snapshotSeq})`,
      `DELETE FROM daybookdb_commits WHERE name = ${this.#name} AND seq <= (${lastOld})`,
    ];
  }
}

/** How much one result may hold. */
export interface Page {
  limit: number;
  budget: number;
  largest: number;
}

function digestOf(purpose: string): Buffer {
  return createHash('sha256').update(`daybookdb ${purpose}`).digest();
}

function keyOf(purpose: string): bigint {
  return digestOf(purpose).readBigUInt64BE() >> 1n;
}

function text(value: string): string {
  return `convert_from(decode('${Buffer.from(value).toString('hex')}', 'hex'), 'UTF8')`;
}

/** Tokens are read back from the tables, where anything could have been put. What is not hex matches no token of ours. */
function token(value: string): string {
  return /^[\da-f]*$/.test(value) ? `'${value}'` : text(value);
}

function bytes(data: Uint8Array): string {
  return `decode('${Buffer.from(data.buffer, data.byteOffset, data.length).toString('base64')}', 'base64')`;
}

// Turns commits and snapshots into the rows' data, and back. The data are the lines that a folder's files would hold.
import { randomBytes } from 'node:crypto';
import { codeOf, DaybookError } from '../errors';
import type { Snapshot } from '../storage/format/block';
import { FORMAT, headerMembers, parseHeader, type FileKind, type Header } from '../storage/format/header';
import { CommitAssembler, parseJournalRecord } from '../storage/format/journal-record';
import { writeCommit } from '../storage/format/journal-writer';
import type { Keyring } from '../storage/format/keyring';
import { LineSplitter } from '../storage/format/line-splitter';
import type { Commit } from '../storage/format/operation';
import { plainCodec, type Codec } from '../storage/format/record';
import { snapshotRecords } from '../storage/format/snapshot-writer';
import { PAUSE, type Task } from '../storage/platform/task';
import type { Head, Position, StoredCommit } from './protocol';
import { RowCutter } from './rows';

/** Nonces are random, so a key may seal only so many records. A folder gets a new key with each journal file. */
const COMMITS_PER_KEY = 2 ** 16;

export function newToken(): string {
  return randomBytes(16).toString('hex');
}

/** The row of a new store that begins after the commit `seq`. Its id stands for the token of that commit. */
export function* newHead(keyring: Keyring, seq: number): Task<Head> {
  yield* keyring.prepare();
  const store = newToken();
  const { header } = keyring.begin({
    daybookdb: 'journal',
    format: FORMAT,
    store,
    generation: 0,
    seq,
    time: Date.now(),
  });
  return { header: plainCodec.seal(headerMembers(header)).toString().trimEnd(), seq, tip: store };
}

/** The records of one store, under its key. */
export class Records {
  /** The header as it is stored, which no other store has. */
  readonly headerText: string;
  /** Where the store's history begins. */
  readonly origin: Position;
  readonly keyring: Keyring;
  /** Names the store in messages. */
  readonly store: string;
  readonly #header: Header;
  #journal: { generation: number; codec: Codec } | undefined;

  /** Throws `WRONG_KEY`, `NEWER_FORMAT` or `CORRUPT`. */
  static *open(headerText: string, keyring: Keyring, address: string, store: string): Task<Records> {
    try {
      const header = parseHeader(Buffer.from(headerText), address);
      yield* keyring.prepare(header, address);
      keyring.open(header, address);
      return new Records(headerText, header, keyring, store);
    } catch (error) {
      throw codeOf(error) === 'CORRUPT' ? damaged(store, 'The header', 'is damaged') : error;
    }
  }

  private constructor(headerText: string, header: Header, keyring: Keyring, store: string) {
    this.headerText = headerText;
    this.origin = { seq: header.seq, tip: header.store };
    this.keyring = keyring;
    this.store = store;
    this.#header = header;
  }

  encode(commit: Commit, prev: string): StoredCommit {
    const codec = this.#journalCodec(commit.seq);
    const rows = new RowCutter();
    const parts: Buffer[] = [];
    writeCommit(
      {
        write: (members) => {
          parts.push(...rows.add(codec.seal(members)));
        },
      },
      commit,
      commit.seq - 1,
    );
    return { seq: commit.seq, prev, token: newToken(), parts: [...parts, ...rows.end()] };
  }

  /** Throws `CORRUPT` unless the rows hold that whole commit and nothing else. */
  decode({ seq, parts }: StoredCommit): Commit {
    const codec = this.#journalCodec(seq);
    const [lines, assembler] = [new LineSplitter(), new CommitAssembler()];
    for (const part of parts) {
      for (const line of lines.linesOf(part)) {
        const record = parseJournalRecord(line, codec);
        if (record?.seq !== seq || !assembler.add(record)) throw this.damaged(`Commit ${seq}`, 'is damaged');
      }
    }
    if (!assembler.commit || lines.rest()) throw this.damaged(`Commit ${seq}`, 'is cut short');
    return assembler.commit;
  }

  /** Hands the rows of a snapshot to `put`, pausing between short slices of work. */
  *writeSnapshot(snapshot: Snapshot, seq: number, put: (block: number, data: Buffer) => Task<void>): Task<void> {
    const codec = this.snapshotCodec(seq);
    const rows = new RowCutter();
    let block = 0;
    for (const members of snapshotRecords(snapshot)) {
      if (members) for (const row of rows.add(codec.seal(members))) yield* put(block++, row);
      else yield PAUSE;
    }
    for (const row of rows.end()) yield* put(block++, row);
  }

  /** Each snapshot has a key of its own. */
  snapshotCodec(seq: number): Codec {
    return this.#codec('snapshot', seq);
  }

  damaged(what: string, problem: string, cause?: unknown): DaybookError {
    return damaged(this.store, what, problem, cause);
  }

  #journalCodec(seq: number): Codec {
    const generation = Math.floor(seq / COMMITS_PER_KEY);
    if (this.#journal?.generation !== generation)
      this.#journal = { generation, codec: this.#codec('journal', generation) };
    return this.#journal.codec;
  }

  #codec(daybookdb: FileKind, generation: number): Codec {
    return this.keyring.cipherFor({ store: this.#header.store, daybookdb, generation }) ?? plainCodec;
  }
}

function damaged(store: string, what: string, problem: string, cause?: unknown): DaybookError {
  const advice =
    'If an instance has the store open, do not stop it: call db.compact() or db.backup(folder) in it. Otherwise restore a backup.';
  return new DaybookError('CORRUPT', `${what} of ${store} ${problem}. Nothing was changed. ${advice}`, {}, { cause });
}

import { basename } from 'node:path';
import { codeOf, DaybookError } from '../../errors';
import { quotePath, withIoErrors, wrongKey } from '../errors';
import type { Folder } from '../folder';
import type { Cipher } from '../format/cipher';
import { plaintextOf, sealPiece } from '../format/cut-bytes';
import { JournalReader } from '../format/journal-reader';
import type { Keyring } from '../format/keyring';
import type { DataFile, RecordReader } from '../format/record-reader';
import { LINE_TARGET, RecordWriter } from '../format/record-writer';
import { readSnapshot } from '../format/snapshot-reader';
import { currentStart } from '../read/starting-points';
import { JournalChain } from '../read/journal-chain';
import { holdingLock, installOver } from './install';
import { foreignContent } from './leftovers';
import type { File } from '../platform/file-system';
import { fileSynced, withFile, writeAll } from '../platform/files';
import { PAUSE, Pacer, type Task } from '../platform/task';

const NOWHERE = { apply: (): void => undefined };

/** Writes every file of a store again under another key, history and side files included, and switches in one step. */
export function rekeyFolder(folder: Folder, to: Keyring, lockTimeoutMs: number): Task<void> {
  return withIoErrors('rekey', folder.path, steps(folder, to, lockTimeoutMs));
}

function* steps(folder: Folder, to: Keyring, lockTimeoutMs: number): Task<void> {
  folder.check(false);
  try {
    yield* folder.unlock();
  } catch (error) {
    if (codeOf(error) !== 'WRONG_KEY') throw error;
    return yield* finishEarlier(folder.withKeyring(to), lockTimeoutMs, error);
  }
  yield* to.prepare();
  yield* holdingLock(folder, lockTimeoutMs, function* (lock) {
    const listing = folder.list();
    if (listing.replaced.length > 0) {
      const [file] = listing.replaced;
      const message = `${quotePath(file)} holds files that were set aside, which rekey would leave as they are. Move it out of the store's folder, or delete it, and try again.`;
      throw new DaybookError('INVALID_ARGUMENT', message, { file });
    }
    // Read the whole store first. After the rewrite, a missing or foreign file could no longer be noticed.
    const chain = yield* JournalChain.open(folder, currentStart(listing), NOWHERE, 'read');
    try {
      while (yield* chain.next());
    } finally {
      chain.close();
    }
    const { store } = chain.journal.records.header;
    const target = folder.withKeyring(to);
    yield* installOver(target, lock, (staging, first) => new Rekeying(folder, staging, store, first).run(), false);
  });
}

/** The old key no longer fits once a rekey has made its deciding rename. Throws `refusal` unless that is the cause. */
function* finishEarlier(rekeyed: Folder, lockTimeoutMs: number, refusal: unknown): Task<void> {
  const { journals, incoming } = rekeyed.list();
  const newest = journals.slice(-1).map(({ path }) => path);
  if (newest.length === 0 || (yield* foreignContent(rekeyed, newest))) throw refusal;
  if (!incoming || incoming.keepOld) {
    const state = rekeyed.keyring.hasKey ? 'has the new key already' : 'is not encrypted';
    throw wrongKey(rekeyed.path, `${state}, so there is nothing to change.`);
  }
  // Taking the lock finishes the move.
  yield* holdingLock(rekeyed, lockTimeoutMs, () => rekeyed.unlock());
}

class Rekeying {
  readonly #from: Folder;
  readonly #to: Folder;
  readonly #store: string;
  readonly #first: number;
  /** What is added to each generation, since none is used twice. */
  #shift = 0;

  constructor(from: Folder, to: Folder, store: string, first: number) {
    this.#from = from;
    this.#to = to;
    this.#store = store;
    this.#first = first;
  }

  *run(): Task<void> {
    const { snapshots, journals, cuts } = this.#from.list();
    this.#shift = this.#first - Math.min(journals[0].generation, snapshots.at(0)?.generation ?? Infinity);
    for (const file of snapshots) yield* this.#snapshot(file);
    let bytes = 0;
    for (const [i, file] of journals.entries()) {
      const next = journals.at(i + 1);
      const lastSeq = next?.generation === file.generation + 1 ? this.#from.headerOf(next).seq : undefined;
      bytes = yield* this.#journal(file, lastSeq, bytes);
    }
    for (const { path, generation } of cuts) {
      withFile(this.#from.fs.open(path, 'read'), (file) =>
        this.#rewriteCutBytes(file, 0, generation, /-(\w+)\.bin$/.exec(basename(path))?.[1]),
      );
    }
  }

  *#snapshot(file: DataFile): Task<void> {
    const records = this.#from.read(file);
    try {
      yield* readSnapshot(records, NOWHERE);
      yield* this.#copy(records, Infinity, 0);
    } finally {
      records.file.close();
    }
  }

  /** Returns the length of the new journal. Whatever follows the last commit that counts goes to a side file. */
  *#journal(file: DataFile, lastSeq: number | undefined, bytesBefore: number): Task<number> {
    const records = this.#from.read(file);
    try {
      const journal = new JournalReader(records);
      while (journal.seq !== lastSeq && (yield* journal.next()));
      const { offset } = journal.end;
      const bytes = yield* this.#copy(records, offset, bytesBefore);
      if (records.file.stat().size > offset) this.#rewriteCutBytes(records.file, offset, file.generation);
      return bytes;
    } finally {
      records.file.close();
    }
  }

  *#copy(records: RecordReader, end: number, bytesBefore: number): Task<number> {
    const old = records.header;
    const generation = old.generation + this.#shift;
    const follows = old.follows && { generation: generation - 1, bytes: bytesBefore };
    const file = this.#to.create(this.#to.dataFile(old.daybookdb, generation).path, records.path);
    try {
      const writer = RecordWriter.begin(file, { ...old, generation, follows }, this.#to.keyring);
      const pacer = new Pacer();
      records.lines.seek({ offset: 0, line: 0 });
      records.lines.next();
      for (let line = records.nextLine(); line && records.lines.offset <= end; line = records.nextLine()) {
        const members = records.codec.unseal(line);
        if (!members) throw records.corrupt('is damaged');
        writer.write(members);
        if (pacer.due(line.length)) yield PAUSE;
      }
      yield fileSynced(file);
      return writer.size;
    } finally {
      file.close();
    }
  }

  #rewriteCutBytes(source: File, start: number, generation: number, name?: string): void {
    const cipherOf = (folder: Folder, of: number): Cipher | undefined =>
      folder.keyring.cipherFor({ store: this.#store, daybookdb: 'journal', generation: of });
    const opener = cipherOf(this.#from, generation);
    const sealer = cipherOf(this.#to, this.#first);
    withFile(this.#to.create(this.#to.cutPath(this.#first, name)), (file) => {
      let size = 0;
      for (const bytes of plaintextOf({ file: source, start, cipher: opener })) {
        for (let at = 0; at < bytes.length; at += LINE_TARGET) {
          const piece = bytes.subarray(at, at + LINE_TARGET);
          const written = sealer ? sealPiece(sealer, piece) : piece;
          writeAll(file, written, size);
          size += written.length;
        }
      }
      file.sync();
    });
  }
}

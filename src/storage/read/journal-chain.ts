import { messageOf } from '../../errors';
import { corrupt } from '../errors';
import type { Folder } from '../folder';
import { JournalReader, type Leftover } from '../format/journal-reader';
import type { Commit, Loadable } from '../format/operation';
import type { DataFile, RecordReader } from '../format/record-reader';
import { readSnapshot } from '../format/snapshot-reader';
import { PAUSE, type Task } from '../platform/task';

/** Somewhere to start reading: a snapshot, or the empty store before the first journal; and the journals from there on. */
export interface StartingPoint {
  snapshot: DataFile | undefined;
  journals: DataFile[];
}

/** A large commit gives the event loop a turn after this many operations. */
const OPERATIONS_PER_SLICE = 4096;

/**
 * Reads the commits after a starting point, from one journal to the next, and changes no file. Every compaction that fails adds
 * a journal, so there may be more than a process can hold open: each is opened one step ahead of its turn.
 */
export class JournalChain {
  journal: JournalReader;
  /** Bytes in older journals that came after their successors began: a robbed holder's, never acknowledged. */
  readonly strays: Leftover[] = [];
  readonly #folder: Folder;
  readonly #mode: 'read' | 'write';
  readonly #files: DataFile[];
  #successor: RecordReader | undefined;

  private constructor(folder: Folder, journals: DataFile[], mode: 'read' | 'write') {
    this.#folder = folder;
    this.#mode = mode;
    this.#files = [...journals];
    this.journal = new JournalReader(this.#openNext());
  }

  /** Loads the starting point into `state`. With the mode `write`, the newest journal is opened for writing. */
  static *open(folder: Folder, start: StartingPoint, state: Loadable, mode: 'read' | 'write'): Task<JournalChain> {
    if (!start.snapshot && start.journals.length === 0) throw missing(folder, 'journal', 1);
    const snapshot = start.snapshot && folder.read(start.snapshot);
    let chain: JournalChain | undefined;
    try {
      const generation = snapshot?.header.generation;
      if (generation && start.journals.at(0)?.generation !== generation) throw missing(folder, 'journal', generation);
      chain = new JournalChain(folder, start.journals, mode);
      checkStart(folder, snapshot, chain.journal.records);
      chain.#lookAhead();
      if (snapshot) yield* readSnapshot(snapshot, state);
      return chain;
    } catch (error) {
      chain?.close();
      throw error;
    } finally {
      snapshot?.file.close();
    }
  }

  get seq(): number {
    return this.journal.seq;
  }

  /** The next whole commit, or `undefined` at the end. A journal counts up to exactly the commit that its successor follows. */
  *next(): Task<Commit | undefined> {
    for (;;) {
      this.#lookAhead();
      const { journal } = this;
      const successor = this.#successor;
      if (!successor) return yield* journal.next();
      if (this.moveOn()) continue;
      const commit = yield* journal.next();
      if (commit) return commit;
      const problem = `should begin commit ${journal.seq + 1}: the next journal follows commit ${successor.header.seq}`;
      throw corrupt(journal.records.path, journal.end.line + 1, problem);
    }
  }

  /** Switches to the next journal if every commit before it has been read. Returns whether it did. */
  moveOn(): boolean {
    const successor = this.#successor;
    if (successor?.header.seq !== this.seq) return false;
    const stray = this.journal.tail();
    if (stray) this.strays.push(stray);
    this.switchTo(successor);
    return true;
  }

  /** Applies the commit read last. One that does not fit the state is `CORRUPT`. */
  *apply(commit: Commit, state: Loadable): Task<void> {
    let count = 0;
    for (const operation of commit.operations) {
      try {
        state.apply(operation);
      } catch (error) {
        throw this.journal.records.corrupt(`cannot be replayed: ${messageOf(error)}`, error);
      }
      if (++count % OPERATIONS_PER_SLICE === 0) yield PAUSE;
    }
  }

  /** Adds a journal that has appeared since. Returns false if the chain has read commits that this one does not follow. */
  extend(file: DataFile): boolean {
    if (!this.#successor && this.#files.length === 0) this.#files.push(file);
    try {
      this.#lookAhead();
    } finally {
      if (this.#files[0] === file) this.#files.shift();
    }
    return this.seq <= (this.#successor?.header.seq ?? 0);
  }

  switchTo(successor: RecordReader): void {
    if (this.#successor !== successor) this.#successor?.file.close();
    this.#successor = undefined;
    this.journal.records.file.close();
    this.journal = new JournalReader(successor);
  }

  close(): void {
    this.journal.records.file.close();
    this.#successor?.file.close();
  }

  #lookAhead(): void {
    if (this.#successor || this.#files.length === 0) return;
    const successor = this.#openNext();
    try {
      checkLink(this.#folder, this.journal.records, successor);
    } catch (error) {
      successor.file.close();
      throw error;
    }
    this.#successor = successor;
  }

  #openNext(): RecordReader {
    const records = this.#folder.read(this.#files[0], this.#files.length === 1 ? this.#mode : 'read');
    this.#files.shift();
    return records;
  }
}

function checkStart(folder: Folder, snapshot: RecordReader | undefined, journal: RecordReader): void {
  const { follows, generation, seq, store } = journal.header;
  if (!snapshot && (follows || seq > 0)) throw missing(folder, 'snapshot', generation);
  if (snapshot && (store !== snapshot.header.store || seq !== snapshot.header.seq)) {
    throw corrupt(journal.path, 1, 'does not follow the snapshot: one of them is from another store');
  }
}

function checkLink(folder: Folder, journal: RecordReader, next: RecordReader): void {
  const { follows, store, generation } = next.header;
  if (store !== journal.header.store || !follows) throw corrupt(next.path, 1, 'belongs to another store');
  if (follows.generation !== journal.header.generation) throw missing(folder, 'journal', generation - 1);
}

function missing(folder: Folder, kind: 'journal' | 'snapshot', generation: number): Error {
  return corrupt(folder.dataFile(kind, generation).path, undefined, 'is missing');
}

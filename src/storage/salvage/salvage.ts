// The reading half of repair: takes what it can from damaged files, notes what is missing, and changes nothing.
import type { Folder } from '../folder';
import type { FileKind } from '../format/header';
import type { Operation } from '../format/operation';
import type { File } from '../platform/file-system';
import { PAUSE, Pacer, type Task } from '../platform/task';
import { gatherJournal, gatherSnapshot, type LineOperations, type Pieces } from './gather';
import type { Finding, Loss } from './reports';
import type { SalvageFile } from './salvage-file';

/** Takes what could be read, in order, and is told where something is missing. */
export interface Receiver {
  readonly lost: readonly Loss[];
  apply(operation: Operation, seq: number): void;
  lose(loss: Loss): void;
  /** Adds what is missing here from an earlier, imperfect reading of the same moment. */
  fillFrom(older: this): void;
  /** Takes operations that may be older than what is here, and overwrites nothing with them. */
  addingOnly(): Pick<Receiver, 'apply'>;
}

export interface Salvaged<R> {
  receiver: R;
  seq: number;
  /** When the latest commit or file was made. */
  time: number;
}

export class Salvage<R extends Receiver> {
  readonly #folder: Folder;
  readonly #sources: SalvageFile[];
  readonly #findings: Finding[];
  readonly #blank: () => R;
  readonly #pacer = new Pacer();
  #time: number;

  constructor(folder: Folder, sources: SalvageFile[], findings: Finding[], blank: () => R) {
    this.#folder = folder;
    this.#sources = sources;
    this.#findings = findings;
    this.#blank = blank;
    this.#time = sources.reduce((time, { header }) => Math.max(time, header?.time ?? 0), 0);
  }

  /** The content that the files before a generation add up to. */
  *read(before = Infinity): Task<Salvaged<R>> {
    const files = this.#sources.filter(({ generation }) => generation < before);
    const snapshot = files.findLast(({ kind }) => kind === 'snapshot');
    const journals = files.filter((file) => file.kind === 'journal' && file.generation >= (snapshot?.generation ?? 0));
    let seq = snapshot ? ((yield* this.#startOf(snapshot.generation)) ?? 0) : 0;
    const receiver = snapshot
      ? yield* this.#reading(snapshot, (file) => this.#load(file, snapshot, seq))
      : this.#blank();

    let due = snapshot?.generation ?? 1;
    for (const journal of journals) {
      const { generation, header } = journal;
      if (!snapshot && journal === journals[0] && (generation > 1 || header?.seq)) {
        seq = skip(receiver, seq, (yield* this.#startOf(generation)) ?? 0, this.#missing('snapshot', generation));
      } else if (generation > due) {
        seq = skip(receiver, seq, (yield* this.#startOf(generation)) ?? 0, this.#missing('journal', due));
      }
      due = generation + 1;
      seq = yield* this.#reading(journal, (file) => this.#replayJournal(file, journal, seq, receiver));
    }
    if (before === Infinity ? journals.length === 0 : due < before) {
      const to = (yield* this.#startOf(before)) ?? null;
      const file = this.#missing('journal', due);
      if (to !== seq) receiver.lose({ file, kind: 'commits', from: seq + 1, to });
    }
    return { receiver, seq, time: this.#time };
  }

  *#load(file: File, snapshot: SalvageFile, seq: number): Task<R> {
    const { blocks, lost } = yield* gatherSnapshot(file, snapshot, this.#findings);
    const hasHistory = this.#sources[0].generation < snapshot.generation;
    const older = lost.length > 0 && hasHistory ? yield* this.read(snapshot.generation) : undefined;
    if (older?.receiver.lost.length === 0 && older.seq === seq) return older.receiver;
    const receiver = this.#blank();
    for (const block of blocks) yield* this.#apply(block, seq, receiver);
    for (const loss of lost) receiver.lose(loss);
    if (older) receiver.fillFrom(older.receiver);
    return receiver;
  }

  /** Applies the commits that follow `after`, and returns the last one that is accounted for. */
  *#replayJournal(file: File, journal: SalvageFile, after: number, receiver: R): Task<number> {
    const { path, generation, header } = journal;
    const last = yield* this.#startOf(generation + 1);
    const gathered = yield* gatherJournal(file, journal, this.#findings);
    this.#time = Math.max(this.#time, gathered.time);
    let seq = after;
    for (const commit of gathered.commits) {
      if (commit.seq <= seq) continue;
      const found = (message: string): number => this.#findings.push({ file: path, line: commit.line, message });
      if (last !== undefined && commit.seq > last) {
        found('and those after it were written after the next journal began, and never acknowledged');
        break;
      }
      seq = skip(receiver, seq, commit.seq - 1, path);
      const isNewest = last === undefined && commit.seq === gathered.last;
      if (isNewest && !commit.count && gathered.ending !== 'damaged') {
        found(`begins commit ${commit.seq}, which was never finished`);
        break;
      }
      yield* this.#replay(commit, path, receiver);
      seq = commit.seq;
    }
    if (last !== undefined) return skip(receiver, seq, last, path);
    if (gathered.ending === 'damaged' || gathered.ending === 'hole' || (!header && gathered.last === undefined)) {
      receiver.lose({ file: path, kind: 'commits', from: seq + 1, to: null });
    }
    return seq;
  }

  *#replay({ seq, parts, count }: Pieces, file: string, receiver: R): Task<void> {
    const loss: Loss = { file, kind: 'commits', from: seq, to: seq, partly: true };
    let due = 0;
    for (const [part, batch] of parts) {
      if (part > due) receiver.lose(loss);
      yield* this.#apply(batch, seq, receiver);
      due = part + 1;
    }
    if (due !== count) receiver.lose(loss);
  }

  *#apply({ operations, bytes }: LineOperations, seq: number, receiver: R): Task<void> {
    for (const operation of operations) receiver.apply(operation, seq);
    if (this.#pacer.due(bytes)) yield PAUSE;
  }

  /** The last commit before a generation: from either of its headers, or else from its journal's first commit. */
  *#startOf(generation: number): Task<number | undefined> {
    const files = this.#sources.filter((file) => file.generation === generation);
    const header = files.find((file) => file.header)?.header;
    const journal = files.find(({ kind }) => kind === 'journal');
    if (header || !journal) return header?.seq;
    const { first } = yield* this.#reading(journal, (file) => gatherJournal(file, journal, []));
    if (first === undefined) return undefined;
    const message = `is taken to follow commit ${first - 1}; commits lost together with its header cannot be listed`;
    this.#findings.push({ file: journal.path, message });
    return first - 1;
  }

  /** The file stays open over both readings, so that a compaction cannot take it away in between. */
  *#reading<T>({ path }: SalvageFile, read: (file: File) => Task<T>): Task<T> {
    const file = this.#folder.fs.open(path, 'read');
    try {
      return yield* read(file);
    } finally {
      file.close();
    }
  }

  #missing(kind: FileKind, generation: number): string {
    const file = this.#folder.dataFile(kind, generation).path;
    this.#findings.push({ file, message: 'is missing' });
    return file;
  }
}

/** Reports the commits after `seq` up to `last` as lost, if there are any, and returns the later of the two. */
export function skip(receiver: Receiver, seq: number, last: number, file: string): number {
  if (last > seq) receiver.lose({ file, kind: 'commits', from: seq + 1, to: last });
  return Math.max(seq, last);
}

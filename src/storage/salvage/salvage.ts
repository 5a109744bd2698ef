import type { Folder } from '../folder';
import type { FileKind } from '../format/header';
import type { Operation } from '../format/operation';
import { PAUSE, type Task } from '../platform/task';
import { gatherJournal, gatherSnapshot, type Pieces } from './gather';
import type { Finding, Loss } from './reports';
import type { Source } from './sources';

const OPERATIONS_PER_SLICE = 4096;

/** Takes what could be read, in order, and is told where something is missing. */
export interface Receiver {
  readonly lost: readonly Loss[];
  apply(operation: Operation, seq: number): void;
  lose(loss: Loss): void;
  /** Adds what is missing here from an earlier, imperfect reading of the same moment. */
  fillFrom(older: this): void;
}

/** Reads all that is readable in a store's files. It changes none of them. */
export class Salvage<R extends Receiver> {
  readonly #folder: Folder;
  readonly #sources: Source[];
  readonly #findings: Finding[];
  readonly #blank: () => R;
  #applied = 0;

  constructor(folder: Folder, sources: Source[], findings: Finding[], blank: () => R) {
    this.#folder = folder;
    this.#sources = sources;
    this.#findings = findings;
    this.#blank = blank;
  }

  /** The content that the files before a generation add up to. */
  *read(before = Infinity): Task<{ receiver: R; seq: number }> {
    const files = this.#sources.filter(({ generation }) => generation < before);
    const snapshot = files.findLast(({ kind }) => kind === 'snapshot');
    const journals = files.filter((file) => file.kind === 'journal' && file.generation >= (snapshot?.generation ?? 0));
    let seq = snapshot ? ((yield* this.#startOf(snapshot.generation)) ?? 0) : 0;
    const receiver = snapshot ? yield* this.#load(snapshot, seq) : this.#blank();
    const skipTo = (last: number, file: string): void => {
      if (last > seq) receiver.lose({ file, kind: 'commits', from: seq + 1, to: last });
      seq = Math.max(seq, last);
    };

    let due = snapshot?.generation ?? 1;
    for (const journal of journals) {
      const { generation, header } = journal;
      if (!snapshot && journal === journals[0] && (generation > 1 || header?.seq)) {
        skipTo((yield* this.#startOf(generation)) ?? 0, this.#missing('snapshot', generation));
      } else if (generation > due) {
        skipTo((yield* this.#startOf(generation)) ?? 0, this.#missing('journal', due));
      }
      due = generation + 1;
      const last = yield* this.#startOf(due);
      const gathered = yield* gatherJournal(this.#folder, journal, this.#findings);
      for (const commit of gathered.commits) {
        if (commit.seq <= seq) continue;
        const found = (message: string): number =>
          this.#findings.push({ file: journal.path, line: commit.line, message });
        if (last !== undefined && commit.seq > last) {
          found('and those after it were written after the next journal began, and never acknowledged');
          break;
        }
        skipTo(commit.seq - 1, journal.path);
        const isNewest = last === undefined && commit === gathered.commits.at(-1);
        if (isNewest && !commit.count && gathered.ending !== 'damaged') {
          found(`begins commit ${commit.seq}, which was never finished`);
          break;
        }
        yield* this.#replay(commit, journal.path, receiver);
        seq = commit.seq;
      }
      if (last !== undefined) skipTo(last, journal.path);
      else if (gathered.ending === 'damaged' || gathered.ending === 'hole' || (!header && !gathered.commits.length)) {
        receiver.lose({ file: journal.path, kind: 'commits', from: seq + 1, to: null });
      }
    }
    if (before === Infinity ? journals.length === 0 : due < before) {
      const to = (yield* this.#startOf(before)) ?? null;
      const file = this.#missing('journal', due);
      if (to !== seq) receiver.lose({ file, kind: 'commits', from: seq + 1, to });
    }
    return { receiver, seq };
  }

  *#load(snapshot: Source, seq: number): Task<R> {
    const { operations, lost } = yield* gatherSnapshot(this.#folder, snapshot, this.#findings);
    const hasHistory = this.#sources[0].generation < snapshot.generation;
    const older = lost.length > 0 && hasHistory ? yield* this.read(snapshot.generation) : undefined;
    if (older?.receiver.lost.length === 0 && older.seq === seq) return older.receiver;
    const receiver = this.#blank();
    yield* this.#apply(operations, seq, receiver);
    for (const loss of lost) receiver.lose(loss);
    if (older) receiver.fillFrom(older.receiver);
    return receiver;
  }

  *#replay({ seq, parts, count }: Pieces, file: string, receiver: R): Task<void> {
    const loss: Loss = { file, kind: 'commits', from: seq, to: seq, partly: true };
    let due = 0;
    for (const [part, operations] of [...parts].sort(([a], [b]) => a - b)) {
      if (part > due) receiver.lose(loss);
      yield* this.#apply(operations, seq, receiver);
      due = part + 1;
    }
    if (due !== count) receiver.lose(loss);
  }

  *#apply(operations: Operation[], seq: number, receiver: R): Task<void> {
    for (const operation of operations) {
      receiver.apply(operation, seq);
      if (++this.#applied % OPERATIONS_PER_SLICE === 0) yield PAUSE;
    }
  }

  /** The last commit before a generation: from either of its headers, or else from its journal's first commit. */
  *#startOf(generation: number): Task<number | undefined> {
    const files = this.#sources.filter((file) => file.generation === generation);
    const header = files.find((file) => file.header)?.header;
    const journal = files.find(({ kind }) => kind === 'journal');
    if (header || !journal) return header?.seq;
    const first = (yield* gatherJournal(this.#folder, journal, [])).commits.at(0);
    if (!first) return undefined;
    const message = `is taken to follow commit ${first.seq - 1}; commits lost together with its header cannot be listed`;
    this.#findings.push({ file: journal.path, message });
    return first.seq - 1;
  }

  #missing(kind: FileKind, generation: number): string {
    const file = this.#folder.dataFile(kind, generation).path;
    this.#findings.push({ file, message: 'is missing' });
    return file;
  }
}

// Replays the commits that are to be reverted, and notes what each did and to what.
import { identical } from '../../document/diff';
import type { Doc, Id } from '../../document/value';
import type { DocumentIndex, IndexSpec } from '../../query/indexes/document-index';
import { isExpired } from '../../query/indexes/expiry';
import type { Table } from '../../query/table';
import type { Operation, TableName } from '../../storage/format/operation';
import type { Effect } from '../engine/state';
import type { PartialPast } from '../maintenance/partial-past';

/** A collection, or the keys, followed through renames. */
export interface Subject {
  /** Its name now, or the last that it had. */
  name: TableName;
  isDropped: boolean;
  /** What the commits did to its indexes, oldest first. */
  readonly indexChanges: IndexChange[];
}

export interface IndexChange {
  paths: string[];
  earlier: IndexSpec | undefined;
  left: IndexSpec | undefined;
}

/** A document before a commit, and as the commit left it. */
export interface Versions {
  earlier: Doc | undefined;
  left: Doc | undefined;
}

export type Step = { subject: Subject } & (
  | { kind: 'documents'; time: number; documents: Map<Id, Versions> }
  | { kind: 'create' }
  | { kind: 'index' }
  | { kind: 'rename'; from: string; to: string }
  | { kind: 'drop'; highestId: number }
);

export class StepRecorder {
  /** Oldest first. */
  readonly steps: Step[] = [];
  readonly #past: PartialPast;
  /** The subjects that exist, by their names at this point of the replay. */
  readonly #subjects = new Map<TableName, Subject>();
  /** For each index that a recorded commit made, the one that reverting will leave in its place. */
  readonly #replaced = new Map<DocumentIndex, DocumentIndex | undefined>();
  /** What the commit at hand did to documents. */
  readonly #documents = new Map<Subject, Map<Id, Versions>>();
  #time = 0;

  constructor(past: PartialPast) {
    this.#past = past;
  }

  beginCommit(time: number): void {
    this.#time = time;
    this.#documents.clear();
  }

  /** Applies an operation of a commit that is to be reverted. Sequences and settings are never taken back. */
  record(operation: Operation): void {
    const [kind, name] = operation;
    if (kind === 'sequence' || kind === 'setting' || kind === 'migration') return;
    const { state } = this.#past;
    const subject = this.#subject(name);
    const existing = state.table(name);
    const indexes = existing?.indexes ?? [];
    const effects: Effect[] = [];
    this.#past.apply(operation, effects);
    const table = (existing ?? state.table(name)) as Table;
    if (!existing) this.steps.push({ kind: 'create', subject });
    if (kind === 'index' || kind === 'unindex') this.#noteIndexes(subject, indexes, table.indexes);
    if (kind === 'rename') this.steps.push({ kind, subject, from: name, to: operation[2] });
    if (kind === 'drop') {
      for (const document of table.documents()) this.#noteDocument(subject, table, document, undefined);
      this.#noteIndexes(subject, indexes, []);
      this.steps.push({ kind, subject, highestId: table.highestId });
    }
    for (const effect of effects) if (!effect.undo) this.#noteDocument(subject, table, effect.before, effect.after);
    this.follow(operation);
  }

  /** Keeps track of where the subjects go. It must see every later operation. */
  follow(operation: Operation): void {
    const [kind, name] = operation;
    const subject = kind === 'rename' || kind === 'drop' ? this.#subjects.get(name) : undefined;
    if (!subject) return;
    this.#subjects.delete(name);
    if (kind === 'rename') {
      subject.name = operation[2];
      this.#subjects.set(subject.name, subject);
    } else {
      subject.isDropped = true;
    }
  }

  #subject(name: TableName): Subject {
    const subject = this.#subjects.get(name) ?? { name, isDropped: false, indexChanges: [] };
    this.#subjects.set(name, subject);
    return subject;
  }

  #noteIndexes(subject: Subject, before: readonly DocumentIndex[], after: readonly DocumentIndex[]): void {
    const added = after.find((index) => !before.includes(index));
    const removed = before.filter((index) => !after.includes(index));
    if (added) {
      const old = removed.at(0);
      this.#replaced.set(added, old && this.#afterRevert(old));
      subject.indexChanges.push({ paths: added.spec.paths, earlier: old?.spec, left: added.spec });
    } else {
      for (const { spec } of removed.reverse())
        subject.indexChanges.push({ paths: spec.paths, earlier: spec, left: undefined });
    }
    this.steps.push({ kind: 'index', subject });
  }

  #afterRevert(index: DocumentIndex): DocumentIndex | undefined {
    return this.#replaced.has(index) ? this.#replaced.get(index) : index;
  }

  #noteDocument(subject: Subject, table: Table, before: Doc | undefined, after: Doc | undefined): void {
    let documents = this.#documents.get(subject);
    if (!documents) {
      documents = new Map();
      this.#documents.set(subject, documents);
      this.steps.push({ kind: 'documents', subject, time: this.#time, documents });
    }
    const id = ((before ?? after) as Doc)._id;
    const isSwept = before && !after && this.#staysExpired(table, before);
    const { earlier } = documents.get(id) ?? { earlier: isSwept ? undefined : before };
    if (identical(earlier, after)) documents.delete(id);
    else documents.set(id, { earlier, left: after });
  }

  /** The journal does not mark a sweep, but nothing else removes a document that had expired by the commit's time. */
  #staysExpired({ expiring }: Table, document: Doc): boolean {
    if (!isExpired(expiring, document, this.#time)) return false;
    const remaining = expiring.flatMap((index) => this.#afterRevert(index) ?? []);
    const stillExpiring = remaining.filter(({ spec }) => spec.expireAfterMs !== undefined);
    return isExpired(stillExpiring, document, this.#time);
  }
}

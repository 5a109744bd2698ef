import { checkOptions, is } from '../../arguments/checks';
import { stringify } from '../../document/encode';
import type { Id, Value } from '../../document/value';
import { ignoring, messageOf } from '../../errors';
import { rivalsOf } from '../../query/indexes/unique';
import type { Table } from '../../query/table';
import { writeBackup } from '../../storage/install/backup';
import { withIoErrors } from '../../storage/errors';
import type { Folder, Listing } from '../../storage/folder';
import type { Operation, TableName } from '../../storage/format/operation';
import { refuseOccupied } from '../../storage/install/install';
import { runAsync, type Task } from '../../storage/platform/task';
import { readSteadily } from '../../storage/read/read-steadily';
import { adviceBeforeRepair } from '../../storage/salvage/advice';
import { acceptingEdits } from '../../storage/salvage/edited-lines';
import { refuseToChoose } from '../../storage/salvage/mixed-stores';
import type { Finding, Loss, RepairReport } from '../../storage/salvage/reports';
import { Salvage, type Receiver } from '../../storage/salvage/salvage';
import { findSalvageFiles, refuseUnreadable, storeOf } from '../../storage/salvage/salvage-file';
import { salvageSideFiles } from '../../storage/salvage/side-files';
import type { OpenOptions } from '../options';
import { definitionOf } from '../engine/snapshot';
import { State } from '../engine/state';
import { countDocuments, folderToRead } from './verify';
import type { FileUrl } from '../../arguments/file-url';
import { folderPath } from '../folder-path';

export type RepairOptions = Pick<OpenOptions, 'encryptionKey'> & {
  /** Keeps lines that are valid but for their checksum, and lists them in `findings`. No effect on an encrypted store. */
  acceptEdits?: boolean;
};

/**
 * Writes all that is readable in `dir` to a new store under the same key, and resolves to what is lost or in doubt.
 * `dir` is left as it is. Rejects with `INVALID_ARGUMENT` unless `outDir` is absent or empty, with `CORRUPT` when `dir`
 * holds two stores or an encrypted one has no header left, or as `verify` does.
 *
 * @example
 * ```ts
 * import { repair } from 'daybookdb';
 *
 * const { lost, suspect } = await repair('./data', './data-repaired');
 * ```
 */
export async function repair(
  dir: string | FileUrl,
  outDir: string | FileUrl,
  options?: RepairOptions,
): Promise<RepairReport> {
  const dirPath = folderPath('dir', dir);
  checkOptions('repair', options, { encryptionKey: is.anything, acceptEdits: is.boolean });
  const folder = folderToRead(dirPath, options);
  const outDirPath = folderPath('outDir', outDir);
  const repairing = repairFolder(folder, folder.at(outDirPath), options?.acceptEdits ?? false);
  return runAsync(folder.host, withIoErrors('repair', folder.path, repairing));
}

function* repairFolder(folder: Folder, target: Folder, acceptEdits: boolean): Task<RepairReport> {
  refuseOccupied(target);
  // Side files alone are no reason to stop: the reader reports the missing journal.
  ignoring(['CORRUPT'], () => folder.check(false));
  function* read(listing: Listing): Task<{ receiver: RepairedState; seq: number; findings: Finding[] }> {
    const findings: Finding[] = [];
    const found = yield* findSalvageFiles(folder, listing, findings);
    refuseToChoose(folder, () => adviceBeforeRepair(folder, []));
    const sources = acceptEdits && !folder.keyring.hasKey ? found.map(acceptingEdits) : found;
    refuseUnreadable(folder, sources);
    const salvaged = yield* new Salvage(folder, sources, findings, () => new RepairedState()).read();
    yield* salvageSideFiles(folder, listing.cuts, storeOf(sources), salvaged, findings);
    return { findings, ...salvaged };
  }
  const { receiver, seq, findings } = yield* readSteadily(folder, read, (result) => result.receiver.lost.length === 0);
  const { state, lost, skipped } = receiver;
  const report: RepairReport = {
    seq,
    documents: countDocuments(state),
    lost,
    suspect: receiver.suspects(),
    skipped,
    duplicates: duplicatesIn(state),
    sequences: receiver.doubtfulSequences(),
    findings: [...new Map(findings.map((finding) => [JSON.stringify(finding), finding])).values()],
  };
  yield* writeBackup(target, state.capture(), seq);
  const advice = adviceBeforeRepair(folder, acceptEdits ? [] : report.findings);
  return advice ? { ...report, advice } : report;
}

/** Builds the content from what was read, and keeps account of what a loss puts in doubt. */
class RepairedState implements Receiver {
  readonly state = new State();
  readonly lost: Loss[] = [];
  readonly skipped: RepairReport['skipped'] = [];
  /** By table, so that the marks follow a rename. */
  readonly #suspect = new WeakMap<Table, Set<Id>>();
  /** The documents inserted after the last lost commit, which it cannot have changed. Unset until one is lost. */
  #inserted: WeakMap<Table, Set<Id>> | undefined;
  #doubtfulSequences = new Set<string>();

  lose(loss: Loss): void {
    if (this.lost.at(-1) !== loss) this.lost.push(loss);
    if (loss.kind === 'blocks') return;
    this.#inserted = new WeakMap();
    this.#doubtfulSequences = new Set(this.state.sequences.keys());
  }

  apply(operation: Operation, seq: number): void {
    const { state } = this;
    // What was to be removed is absent already.
    if (operation[0] === 'remove' && state.table(operation[1]) && !state.table(operation[1])?.get(operation[2])) return;
    const isInsert = operation[0] === 'put' && !state.table(operation[1])?.get(operation[2]._id);
    try {
      if (operation[0] === 'index' && !state.table(operation[1])) state.apply(['create', operation[1]]);
      // With a list of effects, a patch that does not fit leaves its document as it was.
      state.apply(operation, operation[0] === 'patch' ? [] : undefined);
    } catch (error) {
      this.#skip(operation, seq, messageOf(error));
      if (operation[0] === 'patch') this.#doubt(operation[1], operation[2]);
      // The name is taken by a collection that a lost commit dropped or renamed.
      if (operation[0] === 'create' || operation[0] === 'rename') this.#doubtAll(operation[1]);
      if (operation[0] === 'rename') this.#doubtAll(operation[2]);
      return;
    }
    if (operation[0] === 'sequence') this.#doubtfulSequences.delete(operation[1]);
    if (operation[0] !== 'put' && operation[0] !== 'patch') return;
    const table = state.table(operation[1]) as Table;
    const id = operation[0] === 'put' ? operation[2]._id : operation[2];
    // An overwritten document stays suspect: a lost commit may have removed it, which would change its position.
    if (isInsert) {
      this.#suspect.get(table)?.delete(id);
      if (this.#inserted) mark(this.#inserted, table, id);
    } else if (this.#inserted && !this.#inserted.get(table)?.has(id)) {
      mark(this.#suspect, table, id);
    }
  }

  fillFrom(older: this): void {
    const { state } = this;
    const tables = older.state.tables();
    const operations = older.state.bookkeeping();
    for (const [name, table] of tables)
      if (name !== null) operations.push(...definitionOf(name, table.highestId, table.indexes));
    // The first block lists the collections. If it is there, one that it does not name was dropped.
    if (this.lost[0].from === 1) {
      for (const operation of operations) {
        if (operation[0] === 'create' && state.table(operation[1])) continue;
        if (operation[0] === 'sequence' && state.sequences.has(operation[1])) continue;
        state.apply(operation);
        if (operation[0] === 'sequence') this.#doubtfulSequences.add(operation[1]);
      }
    }
    for (const [name, table] of tables) {
      for (const document of table.documents()) {
        if (!state.table(name) || state.table(name)?.get(document._id)) continue;
        state.apply(['put', name, document]);
        this.#doubt(name, document._id);
      }
    }
  }

  addingOnly(): Pick<Receiver, 'apply'> {
    const { state } = this;
    const added = new WeakMap<Table, Set<Id>>();
    const apply = (operation: Operation, seq: number): void => {
      const [kind, name, subject] = operation;
      if (kind === 'create' && state.table(name)) return;
      if (kind === 'create' || (kind === 'sequence' && subject > (state.sequences.get(name) ?? 0))) {
        state.apply(operation);
        return;
      }
      const id = kind === 'put' ? subject._id : kind === 'patch' || kind === 'remove' ? subject : undefined;
      const table = state.table(name);
      if (id === undefined || (table?.get(id) && !added.get(table)?.has(id))) {
        return this.#skip(operation, seq, 'it was cut, and the store has changed since');
      }
      this.apply(operation, seq);
      if (kind !== 'put') return;
      mark(added, state.table(name) as Table, id);
      // A newer commit may have removed it.
      this.#doubt(name, id);
    };
    return { apply };
  }

  suspects(): RepairReport['suspect'] {
    return this.state
      .tables()
      .flatMap(([collection, table]) =>
        [...(this.#suspect.get(table) ?? [])].filter((id) => table.get(id)).map((id) => ({ collection, id })),
      );
  }

  doubtfulSequences(): string[] {
    return [...this.#doubtfulSequences];
  }

  #skip(operation: Operation, seq: number, reason: string): void {
    this.skipped.push({ seq, operation: stringify(operation as Value), reason });
  }

  #doubt(name: TableName, id: Id): void {
    const table = this.state.table(name);
    if (table) mark(this.#suspect, table, id);
  }

  #doubtAll(name: string): void {
    for (const { _id } of this.state.table(name)?.documents() ?? []) this.#doubt(name, _id);
  }
}

function mark(marks: WeakMap<Table, Set<Id>>, table: Table, id: Id): void {
  marks.set(table, (marks.get(table) ?? new Set<Id>()).add(id));
}

function duplicatesIn(state: State): RepairReport['duplicates'] {
  const duplicates: RepairReport['duplicates'] = [];
  for (const [collection, table] of state.tables()) {
    if (collection === null) continue;
    for (const index of table.indexes.filter(({ spec }) => spec.unique)) {
      const listed = new Set<number>();
      table.rows.forEach((document, slot) => {
        if (!document) return;
        const rivals = [...new Set([...(rivalsOf(index, document, slot) ?? [])].map((rival) => rival.slot))];
        if (rivals.every((rival) => listed.has(rival))) return;
        for (const each of [slot, ...rivals]) listed.add(each);
        const ids = [slot, ...rivals].flatMap((each) => table.rows[each]?._id ?? []);
        duplicates.push({ collection, index: index.name, ids });
      });
    }
  }
  return duplicates;
}

// The checks behind `verify`.
import { currentStart } from '../read/starting-points';
import { noteOnSideFile, noteOnTail } from '../read/cut-commits';
import { JournalChain } from '../read/journal-chain';
import { problemIn } from '../errors';
import { holdsNoStore, type Folder, type Listing } from '../folder';
import { JournalReader, type Leftover } from '../format/journal-reader';
import type { MemoryState } from '../format/operation';
import type { DataFile } from '../format/record-reader';
import { readSnapshot } from '../format/snapshot-reader';
import { findLeftovers } from '../install/leftovers';
import type { Task } from '../platform/task';
import { adviceOnRunningStore } from './advice';
import type { Finding } from './reports';
import { findSalvageFiles, storeOf, type SalvageFile } from './salvage-file';

export interface Inspection {
  seq: number;
  problems: Finding[];
  warnings: Finding[];
  /** Whether the store opens, so that any problem is in its history. */
  isLoaded: boolean;
}

const STRAY = 'written after the next journal began, and never acknowledged';
const UNFINISHED = 'of a write that is under way or was cut short; opening moves such bytes to a side file';

/** Loads the store into `state` with the readers that opening uses, and then checks every file which that left out. */
export function* inspect(folder: Folder, listing: Listing, state: MemoryState): Task<Inspection> {
  const result: Inspection = { seq: 0, problems: [], warnings: [], isLoaded: false };
  const { problems, warnings } = result;
  const sources = yield* findSalvageFiles(folder, listing, problems);
  const start = currentStart(listing);
  const isEmpty = holdsNoStore(listing);
  if (isEmpty) problems.push({ file: folder.dataFile('journal', 1).path, message: 'is missing' });
  const loaded = !isEmpty && (yield* noting(problems, load(folder, listing, state, result)));

  const first = start.snapshot?.generation ?? 0;
  for (const file of sources) {
    if (loaded && file.generation >= first) continue;
    if (problems.some((problem) => problem.file === file.path)) continue;
    yield* noting(problems, checkFile(folder, file, sources, warnings));
  }
  // Without kept history, a power cut may leave any of the files that a compaction was deleting.
  const needed = listing.journals.at(-1)?.generation ?? 0;
  const oldest = state.keepHistoryMs > 0 ? (sources.at(0)?.generation ?? needed) : needed;
  const present = new Set(listing.journals.map(({ generation }) => generation));
  for (const generation of new Set([oldest, ...sources.map((file) => file.generation + 1)])) {
    if (generation < oldest || generation >= needed || present.has(generation)) continue;
    problems.push({ file: folder.dataFile('journal', generation).path, message: 'is missing' });
  }
  for (const side of listing.cuts) {
    const note = yield* noteOnSideFile(folder, side, storeOf(sources));
    warnings.push({ file: side.path, message: `holds bytes that were cut from a journal${note && `.${note}`}` });
  }
  warnings.push(...(yield* findLeftovers(folder, listing)));
  for (const file of listing.replaced)
    warnings.push({ file, message: 'holds files that were set aside, by a restore or after a change from outside' });
  return { seq: result.seq, problems: onePerFile(problems), warnings: onePerFile(warnings), isLoaded: loaded };
}

function* load(folder: Folder, listing: Listing, state: MemoryState, result: Inspection): Task<void> {
  const chain = yield* JournalChain.open(folder, currentStart(listing), state, 'read');
  try {
    result.seq = chain.seq;
    for (let commit = yield* chain.next(); commit; commit = yield* chain.next()) {
      yield* chain.apply(commit, state);
      result.seq = commit.seq;
    }
    for (const stray of chain.strays) result.warnings.push(leftover(stray, STRAY));
    result.warnings.push(...unfinished(folder, chain.journal));
  } finally {
    chain.close();
  }
}

function* checkFile(folder: Folder, file: DataFile, sources: SalvageFile[], warnings: Finding[]): Task<void> {
  const records = folder.read(file);
  try {
    if (file.kind === 'snapshot') return yield* readSnapshot(records, { apply: () => undefined });
    const last = sources.find(({ generation, header }) => generation === file.generation + 1 && header)?.header?.seq;
    const journal = new JournalReader(records);
    while (journal.seq !== last) {
      if (yield* journal.next()) continue;
      if (last === undefined) break;
      throw records.corrupt(`should be followed by commit ${journal.seq + 1}: the next journal follows commit ${last}`);
    }
    const tail = journal.tail();
    if (last === undefined) warnings.push(...unfinished(folder, journal));
    else if (tail) warnings.push(leftover(tail, STRAY));
  } finally {
    records.file.close();
  }
}

/** Runs a check, and returns whether it passed. The key has opened the store, so a file that it does not fit is damage. */
function* noting(problems: Finding[], check: Task<void>): Task<boolean> {
  try {
    yield* check;
    return true;
  } catch (error) {
    const problem = problemIn(error);
    if (!problem) throw error;
    problems.push(problem);
    return false;
  }
}

function unfinished(folder: Folder, journal: JournalReader): Finding[] {
  const tail = journal.tail();
  const note = noteOnTail(folder, journal);
  if (!tail || !note) return tail ? [leftover(tail, UNFINISHED)] : [];
  // A running process also has the commits that are damaged, which no repair can save.
  const running = adviceOnRunningStore(folder);
  return [leftover(tail, `of damaged writes, which opening cuts off.${running ? ` ${running}` : note}`)];
}

function leftover({ file, line, bytes }: Leftover, what: string): Finding {
  return { file, line, message: `begins ${bytes} bytes ${what}` };
}

function onePerFile(findings: Finding[]): Finding[] {
  return findings.filter(({ file }, i) => findings.findIndex((other) => other.file === file) === i);
}

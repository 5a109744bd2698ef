import { messageOf } from '../errors';
import { corrupt } from './faults';
import type { Folder, Listing } from './folder';
import type { Header } from './format/header';
import { JournalReader } from './format/journal-reader';
import type { Commit, Content } from './format/operation';
import type { DataFile, RecordReader } from './format/record-reader';
import { readSnapshot } from './format/snapshot-reader';
import { bestEffort } from './platform/files';
import type { Task } from './platform/task';

/** Bytes in an older journal that came after its successor began: a robbed holder's, never acknowledged. */
export interface StrayBytes {
  file: string;
  line: number;
  bytes: number;
}

export interface Replayed {
  /** The newest journal, still open, read up to its last whole commit. */
  journal: JournalReader;
  /** When the oldest commit that is in no snapshot was made. */
  oldestCommitTime: number | undefined;
  strays: StrayBytes[];
}

/**
 * Loads the newest snapshot and the journals after it. Changes no file. Every compaction that fails or is cut short
 * adds a journal, so there may be more than a process can hold open: each is opened one step ahead of its turn.
 */
export function* replay(folder: Folder, listing: Listing, content: Content, mode: 'read' | 'write'): Task<Replayed> {
  const base = listing.snapshots.at(-1);
  const files = listing.journals.filter((file) => file.generation >= (base?.generation ?? 0));
  const opened = new Set<RecordReader>();
  const open = (file: DataFile): RecordReader => {
    const records = folder.read(file, file === files.at(-1) ? mode : 'read');
    opened.add(records);
    return records;
  };
  try {
    const snapshot = base && open(base);
    if (base && files.at(0)?.generation !== base.generation) throw missing(folder, 'journal', base.generation);
    let records = open(files[0]);
    checkStart(folder, snapshot, records);
    checkReplaced(folder, listing, records.header);
    const strays: StrayBytes[] = [];
    let oldestCommitTime: number | undefined;
    for (let i = 1; ; i++) {
      const next = i < files.length ? open(files[i]) : undefined;
      if (next) checkLink(folder, records, next);
      if (snapshot && i === 1) yield* readSnapshot(snapshot, content);
      const journal = new JournalReader(records);
      yield* readUpTo(journal, next?.header.seq, (commit) => {
        oldestCommitTime ??= commit.time;
        applyCommit(content, commit, journal);
      });
      if (!next) {
        opened.delete(records);
        return { journal, oldestCommitTime, strays };
      }
      const bytes = records.file.size() - journal.end.offset;
      if (bytes > 0) strays.push({ file: records.path, line: journal.end.line + 1, bytes });
      records.file.close();
      opened.delete(records);
      records = next;
    }
  } finally {
    for (const records of opened) records.file.close();
  }
}

/** Reads a journal to its end, or, when it has a successor, to exactly the commit that the successor follows. */
export function* readUpTo(
  journal: JournalReader,
  lastSeq: number | undefined,
  take: (commit: Commit) => void,
): Task<void> {
  yield* journal.read(take, lastSeq);
  if (lastSeq === undefined || journal.seq === lastSeq) return;
  const problem = `should begin commit ${journal.seq + 1}: the next journal follows commit ${lastSeq}`;
  throw corrupt(journal.records.path, journal.end.line + 1, problem);
}

function applyCommit(content: Content, commit: Commit, journal: JournalReader): void {
  try {
    for (const operation of commit.operations) content.apply(operation);
  } catch (error) {
    throw journal.records.corrupt(`cannot be replayed: ${messageOf(error)}`, error);
  }
}

function checkStart(folder: Folder, snapshot: RecordReader | undefined, journal: RecordReader): void {
  const { follows, generation, seq, store } = journal.header;
  if (!snapshot && (follows || seq > 0)) throw missing(folder, 'snapshot', generation);
  if (snapshot && (store !== snapshot.header.store || seq !== snapshot.header.seq)) {
    throw corrupt(journal.path, 1, 'does not follow the snapshot: one of them is from another store');
  }
}

/** Files older than the snapshot are not loaded, and the next compaction deletes them: none may be another store's. */
function checkReplaced(folder: Folder, { snapshots, journals }: Listing, { generation, store }: Header): void {
  for (const file of [...snapshots, ...journals]) {
    if (file.generation >= generation) continue;
    // One that cannot be read is no reason to refuse a store that does not need it.
    let owner = store;
    bestEffort(() => {
      const records = folder.read(file);
      records.file.close();
      owner = records.header.store;
    });
    if (owner !== store) throw corrupt(file.path, 1, 'belongs to another store than the newer files beside it');
  }
}

/** Throws `CORRUPT` unless `next` is the successor of `journal`. */
export function checkLink(folder: Folder, journal: RecordReader, next: RecordReader): void {
  const { follows, store, generation } = next.header;
  if (store !== journal.header.store || !follows) throw corrupt(next.path, 1, 'belongs to another store');
  if (follows.generation !== journal.header.generation) throw missing(folder, 'journal', generation - 1);
}

function missing(folder: Folder, kind: 'journal' | 'snapshot', generation: number): Error {
  return corrupt(folder.dataFile(kind, generation).path, undefined, 'is missing');
}

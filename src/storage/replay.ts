import { messageOf } from '../errors';
import { corrupt } from './faults';
import type { Folder, Listing } from './folder';
import { JournalReader } from './format/journal-reader';
import type { Commit, Content } from './format/operation';
import type { RecordReader } from './format/record-reader';
import { readSnapshot } from './format/snapshot-reader';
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

/** Loads the newest snapshot and the journals after it. Changes no file. */
export function* replay(folder: Folder, listing: Listing, content: Content, mode: 'read' | 'write'): Task<Replayed> {
  const opened: RecordReader[] = [];
  let newest: RecordReader | undefined;
  try {
    const { snapshot, journals } = openChain(folder, listing, mode, opened);
    if (snapshot) yield* readSnapshot(snapshot, content);
    const strays: StrayBytes[] = [];
    let oldestCommitTime: number | undefined;
    for (let i = 0; ; i++) {
      const journal = new JournalReader(journals[i]);
      const lastSeq = journals.at(i + 1)?.header.seq;
      yield* readUpTo(journal, lastSeq, (commit) => {
        oldestCommitTime ??= commit.time;
        applyCommit(content, commit, journal);
      });
      if (lastSeq === undefined) {
        newest = journal.records;
        return { journal, oldestCommitTime, strays };
      }
      const bytes = journal.records.file.size() - journal.end.offset;
      if (bytes > 0) strays.push({ file: journal.records.path, line: journal.end.line + 1, bytes });
    }
  } finally {
    for (const records of opened) if (records !== newest) records.file.close();
  }
}

/** Reads a journal to its end, or, when it has a successor, to exactly the commit that the successor follows. */
export function* readUpTo(journal: JournalReader, lastSeq: number | undefined, take: (commit: Commit) => void): Task<void> {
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

/** Opens every file first, so that a missing or foreign one is reported before any time goes into loading. */
function openChain(
  folder: Folder,
  listing: Listing,
  mode: 'read' | 'write',
  opened: RecordReader[],
): { snapshot: RecordReader | undefined; journals: RecordReader[] } {
  const base = listing.snapshots.at(-1);
  const files = listing.journals.filter((file) => file.generation >= (base?.generation ?? 0));
  if (base) opened.push(folder.read(base));
  for (const file of files) opened.push(folder.read(file, file === files.at(-1) ? mode : 'read'));
  const snapshot = base ? opened[0] : undefined;
  const journals = opened.slice(base ? 1 : 0);

  if (base && files.at(0)?.generation !== base.generation) throw missing(folder, 'journal', base.generation);
  const first = journals[0].header;
  if (!base && (first.follows || first.seq > 0)) throw missing(folder, 'snapshot', first.generation);
  if (snapshot && (first.store !== snapshot.header.store || first.seq !== snapshot.header.seq)) {
    throw corrupt(journals[0].path, 1, 'does not follow the snapshot: one of them is from another store');
  }
  for (let i = 1; i < journals.length; i++) checkLink(folder, journals[i - 1], journals[i]);
  return { snapshot, journals };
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

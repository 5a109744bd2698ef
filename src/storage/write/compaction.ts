// The steps of one compaction. `compactor.ts` decides when to run them.
import { bestEffort } from '../../errors';
import { withIoErrors } from '../errors';
import type { Folder, Listing } from '../folder';
import type { Header } from '../format/header';
import type { Keyring } from '../format/keyring';
import type { CapturedState } from '../format/operation';
import type { DataFile } from '../format/record-reader';
import { RecordWriter } from '../format/record-writer';
import { writeSnapshot } from '../format/snapshot-writer';
import type { Journal } from './journal';
import type { Lock } from '../lock/lock';
import type { File } from '../platform/file-system';
import { fileSynced, folderSynced, removed } from '../platform/files';
import type { Task } from '../platform/task';
import type { Replica } from '../replica';
import type { CompactResult } from '../results';
import type { Turns } from './turns';

export interface WriteParts {
  folder: Folder;
  lock: Lock;
  journal: Journal;
  replica: Replica;
  /** In a shared store, where the lock is held only for the short steps. */
  turns: Turns | undefined;
}

/**
 * Replaces the journals with a snapshot. At every step the files on disk make a whole store.
 * `undefined` when another member of a shared store is at it.
 */
export function compact(parts: WriteParts): Task<CompactResult | undefined> {
  return withIoErrors('compact', parts.folder.path, alone(parts));
}

function* alone(parts: WriteParts): Task<CompactResult | undefined> {
  const { journal, turns } = parts;
  journal.check();
  if (turns && !turns.during(() => turns.compactionClaim.take())) return undefined;
  try {
    return yield* steps(parts);
  } finally {
    turns?.compactionClaim.end();
  }
}

function holding<T>({ turns }: WriteParts, action: () => T): T {
  return turns ? turns.during(action) : action();
}

function* steps(parts: WriteParts): Task<CompactResult> {
  const { folder, journal, replica } = parts;
  const bytesBefore = folder.measure().total;
  // Most of the old journal is synced off the thread, which leaves little for the switch to wait for.
  yield { now: () => journal.sync(), later: () => journal.syncInBackground() };

  const snapshot = holding(parts, () => {
    if (journal.seq > journal.header.seq) journal.rotate();
    const { store, format, generation, seq, follows } = journal.header;
    const newest = folder.list().snapshots.at(-1);
    if (!follows || newest?.generation === generation) return undefined;
    const header: Header = { daybookdb: 'snapshot', format, store, generation, seq, time: folder.host.nowMs() };
    return { header, captured: replica.state.capture(), like: newest?.path ?? journal.path };
  });
  if (snapshot) yield* putSnapshot(parts, snapshot.header, snapshot.captured, snapshot.like);
  const listing = folder.list();
  // The snapshot's name must be on the disk before anything that it replaces goes.
  yield folderSynced(folder.fs, folder.path);
  yield* removeReplaced(parts, listing);
  return { bytesBefore, bytesAfter: folder.measure().total };
}

function* putSnapshot(parts: WriteParts, header: Header, captured: CapturedState, like: string): Task<void> {
  const { folder, lock } = parts;
  const temp = lock.member.tempPath();
  try {
    yield* fillSnapshot(folder.create(temp, like), header, folder.keyring, captured);
    holding(parts, () => lock.move(temp, folder.dataFile('snapshot', header.generation).path));
  } finally {
    bestEffort(() => folder.fs.remove(temp));
  }
}

/** Writes a snapshot into an empty file, syncs it and closes it. */
export function* fillSnapshot(file: File, header: Header, keyring: Keyring, captured: CapturedState): Task<void> {
  try {
    yield* writeSnapshot(RecordWriter.begin(file, header, keyring), captured);
    yield fileSynced(file);
  } finally {
    file.close();
  }
}

/** Keeps the newest snapshot that is older than the history to be kept, and all that came after it. */
function* removeReplaced(parts: WriteParts, { snapshots, journals }: Listing): Task<void> {
  const { folder, lock, replica } = parts;
  const { keepHistoryMs } = replica.state;
  const isOldEnough = (snapshot: DataFile): boolean =>
    (bestEffort(() => folder.headerOf(snapshot).time) ?? Infinity) + keepHistoryMs <= folder.host.nowMs();
  const oldestKept = (keepHistoryMs === 0 ? snapshots.at(-1) : snapshots.findLast(isOldEnough))?.generation ?? 0;
  // Oldest first, so that what is left is always an unbroken run.
  for (const file of [...snapshots, ...journals].sort((a, b) => a.generation - b.generation)) {
    if (file.generation >= oldestKept) break;
    const trash = lock.member.tempPath();
    holding(parts, () => lock.move(file.path, trash));
    // Freeing a large file's blocks takes long enough to be worth doing off the thread.
    yield removed(folder.fs, trash);
  }
}

import { withIoErrors } from './faults';
import type { Folder } from './folder';
import type { Header } from './format/header';
import type { Keyring } from './format/keyring';
import type { Image } from './format/operation';
import type { DataFile } from './format/record-reader';
import { RecordWriter } from './format/record-writer';
import { writeSnapshot } from './format/snapshot-writer';
import type { Journal } from './journal';
import type { Lock } from './lock/lock';
import type { File } from './platform/file-system';
import { bestEffort, fileSynced, folderSynced, removed } from './platform/files';
import type { Task } from './platform/task';
import type { Replica } from './replica';
import type { CompactResult } from './results';

export interface Parts {
  folder: Folder;
  lock: Lock;
  journal: Journal;
  replica: Replica;
}

/** Replaces the journals with a snapshot. At every step the files on disk make a whole store. */
export function compact(parts: Parts): Task<CompactResult> {
  return withIoErrors('compact', parts.folder.path, steps(parts));
}

function* steps(parts: Parts): Task<CompactResult> {
  const { folder, journal, replica } = parts;
  journal.check();
  const bytesBefore = folder.measure().total;
  // Most of the old journal is synced off the thread, which leaves little for the switch to wait for.
  yield { now: () => journal.sync(), later: () => journal.syncInBackground() };

  if (journal.seq > journal.header.seq) journal.rotate();
  const { store, format, generation, seq, follows } = journal.header;
  const newest = folder.list().snapshots.at(-1);
  if (follows && newest?.generation !== generation) {
    const header: Header = { daybookdb: 'snapshot', format, store, generation, seq, time: Date.now() };
    yield* putSnapshot(parts, header, replica.content.capture(), newest?.path ?? journal.path);
  }
  // The snapshot's name must be on the disk before anything that it replaces goes.
  yield folderSynced(folder.fs, folder.path);
  yield* removeReplaced(parts);
  return { bytesBefore, bytesAfter: folder.measure().total };
}

function* putSnapshot({ folder, lock }: Parts, header: Header, image: Image, forerunner: string): Task<void> {
  const temp = lock.member.tempPath();
  try {
    yield* fillSnapshot(folder.create(temp, forerunner), header, folder.keyring, image);
    lock.move(temp, folder.dataFile('snapshot', header.generation).path);
  } finally {
    bestEffort(() => folder.fs.remove(temp));
  }
}

/** Writes a snapshot into an empty file, syncs it and closes it. */
export function* fillSnapshot(file: File, header: Header, keyring: Keyring, image: Image): Task<void> {
  try {
    yield* writeSnapshot(RecordWriter.begin(file, header, keyring), image);
    yield fileSynced(file);
  } finally {
    file.close();
  }
}

/** Keeps the newest snapshot that is older than the history to be kept, and all that came after it. */
function* removeReplaced({ folder, lock, replica }: Parts): Task<void> {
  const { snapshots, journals } = folder.list();
  const { keepHistoryMs } = replica.content;
  const isOldEnough = (snapshot: DataFile): boolean => {
    let time = Infinity;
    bestEffort(() => (time = folder.headerOf(snapshot).time));
    return time + keepHistoryMs <= Date.now();
  };
  const oldestKept = (keepHistoryMs === 0 ? snapshots.at(-1) : snapshots.findLast(isOldEnough))?.generation ?? 0;
  // Oldest first, so that what is left is always an unbroken run.
  for (const file of [...snapshots, ...journals].sort((a, b) => a.generation - b.generation)) {
    if (file.generation >= oldestKept) break;
    const trash = lock.member.tempPath();
    lock.move(file.path, trash);
    // Freeing a large file's blocks takes long enough to be worth doing off the thread.
    yield removed(folder.fs, trash);
  }
}

import { withIoErrors } from './faults';
import type { Folder } from './folder';
import type { Header } from './format/header';
import type { Content, Image } from './format/operation';
import { RecordWriter } from './format/record-writer';
import { writeSnapshot } from './format/snapshot-writer';
import type { Journal } from './journal';
import type { Lock } from './lock/lock';
import type { File } from './platform/file-system';
import { bestEffort, fileSynced, folderSynced, removed } from './platform/files';
import type { Task } from './platform/task';
import type { CompactResult } from './results';

export interface Parts {
  folder: Folder;
  lock: Lock;
  journal: Journal;
  content: Content;
}

/** Replaces the journals with a snapshot. At every step the files on disk make a whole store. */
export function compact(parts: Parts): Task<CompactResult> {
  return withIoErrors('compact', parts.folder.path, steps(parts));
}

function* steps(parts: Parts): Task<CompactResult> {
  const { folder, journal, content } = parts;
  journal.check();
  const bytesBefore = folder.measure().total;
  // Most of the old journal is synced off the thread, which leaves little for the switch to wait for.
  yield { now: () => journal.sync(), later: () => journal.syncInBackground() };

  if (journal.seq > journal.header.seq) journal.rotate();
  const { store, format, generation, seq, follows } = journal.header;
  const newest = folder.list().snapshots.at(-1);
  if (follows && newest?.generation !== generation) {
    const header: Header = { daybookdb: 'snapshot', format, store, generation, seq, time: Date.now() };
    yield* putSnapshot(parts, header, content.capture(), newest?.path ?? journal.path);
  }
  // The snapshot's name must be on the disk before anything that it replaces goes.
  yield folderSynced(folder.fs, folder.path);
  yield* removeReplaced(parts, generation);
  return { bytesBefore, bytesAfter: folder.measure().total };
}

function* putSnapshot({ folder, lock }: Parts, header: Header, image: Image, forerunner: string): Task<void> {
  const temp = lock.member.tempPath();
  try {
    yield* fillSnapshot(folder.create(temp, forerunner), header, image);
    lock.move(temp, folder.dataFile('snapshot', header.generation).path);
  } finally {
    bestEffort(() => folder.fs.remove(temp));
  }
}

/** Writes a snapshot into an empty file, syncs it and closes it. */
export function* fillSnapshot(file: File, header: Header, image: Image): Task<void> {
  try {
    yield* writeSnapshot(RecordWriter.begin(file, header), image);
    yield fileSynced(file);
  } finally {
    file.close();
  }
}

function* removeReplaced({ folder, lock }: Parts, generation: number): Task<void> {
  const { snapshots, journals } = folder.list();
  for (const file of [...snapshots, ...journals]) {
    if (file.generation >= generation) continue;
    const trash = lock.member.tempPath();
    lock.move(file.path, trash);
    // Freeing a large file's blocks takes long enough to be worth doing off the thread.
    yield removed(folder.fs, trash);
  }
}

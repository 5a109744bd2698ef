// The steps of one compaction. `compactor.ts` decides when to run them.
import { basename } from 'node:path';
import { bestEffort } from '../../errors';
import { withIoErrors } from '../errors';
import type { Header } from '../format/header';
import type { Snapshot } from '../format/block';
import { fillSnapshot } from '../format/snapshot-writer';
import { folderSynced, removed, syncFolder, unlessMissing } from '../platform/files';
import type { Task } from '../platform/task';
import type { CompactResult } from '../results';
import { removeOldFiles, removeOrphanedTemps } from './free-space';
import type { OpenStore } from './open-store';
import type { Turns } from './turns';
import type { Writer } from './writer';

export interface WriteParts extends OpenStore {
  writer: Writer;
  /** In a shared store, where the lock is held only for the short steps. */
  turns: Turns | undefined;
}

/**
 * Replaces the journals with a snapshot. At every step the files on disk make a whole store.
 * `undefined` when another member of a shared store is at it.
 */
export function compact(parts: WriteParts, dropHistory: boolean): Task<CompactResult | undefined> {
  return withIoErrors('compact', parts.folder.path, alone(parts, dropHistory));
}

function* alone(parts: WriteParts, dropHistory: boolean): Task<CompactResult | undefined> {
  const { status, turns, writer } = parts;
  status.check();
  if (turns && !writer.holding(() => turns.compactionClaim.take())) return undefined;
  try {
    return yield* steps(parts, dropHistory);
  } finally {
    turns?.compactionClaim.end();
  }
}

function* steps(parts: WriteParts, dropHistory: boolean): Task<CompactResult> {
  const { folder, lock, journal, memory, writer } = parts;
  const bytesBefore = folder.measure().total;
  // What may go goes first, since the disk may be too full for a snapshot.
  removeOrphanedTemps(lock, false);
  yield* removeReplaced(parts, dropHistory);
  // Most of the old journal is synced off the thread, which leaves little for the switch to wait for.
  yield { now: () => journal.sync(), later: () => journal.syncInBackground() };

  const snapshot = writer.holding(() => {
    writer.check();
    if (journal.seq > journal.header.seq) {
      writer.guard.files.expect(journal.path, journal.chain.journal.records.file.stat());
      journal.rotate();
    }
    const { store, format, generation, seq, follows } = journal.header;
    const newest = folder.list().snapshots.at(-1);
    const { state } = memory;
    const { droppedBytes } = state;
    if (!follows || newest?.generation === generation) {
      state.droppedBytes = 0;
      return;
    }
    const header: Header = { daybookdb: 'snapshot', format, store, generation, seq, time: folder.host.nowMs() };
    return { header, state, droppedBytes, captured: state.capture(), like: newest?.path ?? journal.path };
  });
  if (snapshot) {
    yield* putSnapshot(parts, snapshot.header, snapshot.captured, snapshot.like);
    snapshot.state.droppedBytes -= snapshot.droppedBytes;
  }
  yield* removeReplaced(parts, dropHistory);
  return { bytesBefore, bytesAfter: folder.measure().total, ...whatStays(parts, dropHistory) };
}

/** Where removed and overwritten data may still lie. Side files and `replaced-*` can be the only copy of a commit. */
function whatStays({ folder, memory }: WriteParts, dropHistory: boolean): Partial<CompactResult> {
  const { snapshots, journals, cuts, replaced } = folder.list();
  if (dropHistory) {
    const notErased = [...cuts.map(({ path }) => path), ...replaced];
    return notErased.length > 0 ? { notErased } : {};
  }
  if (memory.state.keepHistoryMs === 0) return {};
  const newest = snapshots.at(-1)?.generation ?? 0;
  const kept = [...snapshots, ...journals].filter(({ generation }) => generation < newest);
  const historyBytes = kept.reduce((sum, { path }) => sum + (folder.fs.stat(path)?.size ?? 0), 0);
  return historyBytes > 0 ? { historyBytes } : {};
}

function* putSnapshot(parts: WriteParts, header: Header, captured: Snapshot, like: string): Task<void> {
  const { folder, lock, writer } = parts;
  const temp = lock.member.tempPath();
  const { path } = folder.dataFile('snapshot', header.generation);
  try {
    yield* fillSnapshot(folder.create(temp, like), header, folder.keyring, captured);
    writer.holding(() => {
      writer.guard.files.expect(path, folder.fs.stat(temp));
      lock.move(temp, path);
      // From now on the guard counts on this snapshot, and would not miss the files that it replaces.
      syncFolder(folder.fs, folder.path);
    });
  } finally {
    bestEffort(() => folder.fs.remove(temp));
  }
}

function removeReplaced(parts: WriteParts, dropHistory: boolean): Task<void> {
  const { folder, lock, journal, memory, writer } = parts;
  const { keepHistoryMs } = memory.state;
  return removeOldFiles(folder, dropHistory ? 0 : keepHistoryMs, journal.header.generation, function* (path) {
    const trash = lock.member.tempPath();
    writer.holding(() => unlessMissing(() => lock.move(path, trash)));
    // On Windows a deleted file keeps its name while a reader has it open. In the temp folder, that would keep this
    // member from being evicted.
    const outside = lock.files.at(`${lock.member.token}.${basename(trash)}`);
    const isOutside = bestEffort(() => {
      folder.fs.rename(trash, outside);
      return true;
    });
    // Freeing a large file's blocks takes long enough to be worth doing off the thread.
    yield removed(folder.fs, isOutside ? outside : trash);
    // A power cut must leave no gap in kept history, and bring back nothing that was erased on request.
    if (dropHistory || keepHistoryMs > 0) yield folderSynced(folder.fs, folder.path);
  });
}

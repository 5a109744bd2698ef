// Loads a store: its snapshot, then the commits in the journals after it.
import { DaybookError } from '../../errors';
import { startAt, currentStart, type Point } from './starting-points';
import { JournalChain } from './journal-chain';
import { readSteadily } from './read-steadily';
import { corrupt, quotePath } from '../errors';
import type { Folder, Listing } from '../folder';
import type { Header } from '../format/header';
import type { MemoryState } from '../format/operation';
import type { Task } from '../platform/task';
import { withAdvice } from '../salvage/advice';

export interface Replayed<C> {
  state: C;
  /** Still open. Without a point to stop at, it stands after the last whole commit. */
  chain: JournalChain;
  /** The last commit applied. */
  seq: number;
  /** When the oldest commit that is in no snapshot was made. */
  oldestCommitTime: number | undefined;
}

/** Loads the store as it is, or as it was at a point. Changes no file. */
export function* replay<C extends MemoryState>(
  folder: Folder,
  blank: () => C,
  mode: 'read' | 'write',
  at?: Point,
): Task<Replayed<C>> {
  try {
    return yield* readSteadily(folder, (listing) => replayListing(folder, listing, blank(), mode, at));
  } catch (error) {
    throw withAdvice(folder, error, mode);
  }
}

function* replayListing<C extends MemoryState>(
  folder: Folder,
  listing: Listing,
  state: C,
  mode: 'read' | 'write',
  at?: Point,
): Task<Replayed<C>> {
  const start = at === undefined ? currentStart(listing) : startAt(folder, listing, at);
  const chain = yield* JournalChain.open(folder, start, state, mode);
  try {
    checkReplaced(folder, listing, chain.journal.records.header);
    let { seq } = chain;
    let oldestCommitTime: number | undefined;
    while (seq !== at) {
      const commit = yield* chain.next();
      if (!commit || (typeof at === 'object' && commit.time > at.getTime())) break;
      yield* chain.apply(commit, state);
      seq = commit.seq;
      oldestCommitTime ??= commit.time;
    }
    if (typeof at === 'number' && seq !== at) {
      throw new DaybookError('NOT_FOUND', `${quotePath(folder.path)} has no commit ${at}: its last is ${seq}.`, {
        file: folder.path,
      });
    }
    return { state, chain, seq, oldestCommitTime };
  } catch (error) {
    chain.close();
    throw error;
  }
}

/** Files older than the snapshot are not loaded, and a compaction deletes them: none may be another store's. */
function checkReplaced(folder: Folder, { snapshots, journals }: Listing, { generation, store }: Header): void {
  for (const file of [...snapshots, ...journals]) {
    if (file.generation < generation && folder.isForeign(file, store))
      throw corrupt(file.path, 1, 'belongs to another store than the newer files beside it');
  }
}

import { codeOf, DaybookError } from '../../errors';
import { baseAt, currentBase, type Point } from './starting-points';
import { Chain } from './journal-chain';
import { corrupt, quotePath } from '../errors';
import { holdsNoStore, type Folder, type Listing } from '../folder';
import type { Header } from '../format/header';
import type { Content } from '../format/operation';
import { bestEffort } from '../platform/files';
import type { Task } from '../platform/task';

export interface Replayed<C> {
  content: C;
  /** Still open. Without a point to stop at, it stands after the last whole commit. */
  chain: Chain;
  /** The last commit applied. */
  seq: number;
  /** When the oldest commit that is in no snapshot was made. */
  oldestCommitTime: number | undefined;
}

const MAX_ATTEMPTS = 20;

/** Loads the store as it is, or as it was at a point. Changes no file. */
export function replay<C extends Content>(
  folder: Folder,
  blank: () => C,
  mode: 'read' | 'write',
  at?: Point,
): Task<Replayed<C>> {
  return withSteadyListing(folder, (listing) => replayListing(folder, listing, blank(), mode, at));
}

/** Starts over when a file seems to be missing and the folder has changed: another process compacted meanwhile. */
export function* withSteadyListing<T>(folder: Folder, read: (listing: Listing) => Task<T>): Task<T> {
  let listing = folder.list();
  for (let attempt = 1; ; attempt++) {
    try {
      if (holdsNoStore(listing)) throw corrupt(folder.dataFile('journal', 1).path, undefined, 'is missing');
      return yield* read(listing);
    } catch (error) {
      if (!['ENOENT', 'CORRUPT'].includes(codeOf(error) ?? '') || attempt === MAX_ATTEMPTS) throw error;
      const before = JSON.stringify(listing);
      listing = folder.list();
      if (JSON.stringify(listing) === before) throw error;
    }
  }
}

function* replayListing<C extends Content>(
  folder: Folder,
  listing: Listing,
  content: C,
  mode: 'read' | 'write',
  at?: Point,
): Task<Replayed<C>> {
  const base = at === undefined ? currentBase(listing) : baseAt(folder, listing, at);
  const chain = yield* Chain.open(folder, base, content, mode);
  try {
    checkReplaced(folder, listing, chain.journal.records.header);
    let { seq } = chain;
    let oldestCommitTime: number | undefined;
    while (seq !== at) {
      const commit = yield* chain.next();
      if (!commit || (typeof at === 'object' && commit.time > at.getTime())) break;
      yield* chain.apply(commit, content);
      seq = commit.seq;
      oldestCommitTime ??= commit.time;
    }
    if (typeof at === 'number' && seq !== at) {
      throw new DaybookError('NOT_FOUND', `${quotePath(folder.path)} has no commit ${at}: its last is ${seq}.`, {
        file: folder.path,
      });
    }
    return { content, chain, seq, oldestCommitTime };
  } catch (error) {
    chain.close();
    throw error;
  }
}

/** Files older than the snapshot are not loaded, and a compaction deletes them: none may be another store's. */
function checkReplaced(folder: Folder, { snapshots, journals }: Listing, { generation, store }: Header): void {
  for (const file of [...snapshots, ...journals]) {
    if (file.generation >= generation) continue;
    // One that cannot be read is no reason to refuse a store that does not need it.
    let owner = store;
    bestEffort(() => (owner = folder.headerOf(file).store));
    if (owner !== store) throw corrupt(file.path, 1, 'belongs to another store than the newer files beside it');
  }
}

// What every log on a folder has, whether it writes or only reads.
import { bestEffort } from '../errors';
import type { History, PastCommits, Place } from './commit-log';
import { orIoError } from './errors';
import type { Folder } from './folder';
import { findCutCommits } from './read/cut-commits';
import { JournalChain } from './read/journal-chain';
import { readSteadily } from './read/read-steadily';
import { currentStart, startAt } from './read/starting-points';

/** `noteOnTail` is for a log that leaves the journal's tail in place: sentences on the whole commits in it, or ''. */
export function placeOf(folder: Folder, noteOnTail = (): string => ''): Place {
  return {
    kind: 'folder',
    address: folder.path,
    keyring: folder.keyring,
    measure: () => orIoError('measure', folder.path, () => folder.measure()),
    space: () => folder.fs.space(folder.path),
    findUnloaded: () => findCutCommits(folder, noteOnTail()),
  };
}

export function historyOf(folder: Folder): History {
  return {
    *open(point, blank) {
      const chain = yield* readSteadily(folder, (listing) =>
        JournalChain.open(folder, startAt(folder, listing, point), blank(), 'read'),
      );
      return pastCommitsOf(chain);
    },
    startSeq: () =>
      // A compaction elsewhere, or damage to an old file, leaves the journals that opening reads.
      bestEffort(() => folder.headerOf(startAt(folder, folder.list(), undefined).journals[0]).seq) ??
      bestEffort(() => folder.headerOf(currentStart(folder.list()).journals[0]).seq),
  };
}

function pastCommitsOf(chain: JournalChain): PastCommits {
  return {
    get seq() {
      return chain.seq;
    },
    next(sieve) {
      chain.moveOn();
      chain.journal.sieve = sieve;
      return chain.next();
    },
    apply: (commit, state) => chain.apply(commit, state),
    close: () => chain.close(),
  };
}

import { quotePath } from '../errors';
import { syncFolder } from '../platform/files';
import { noteOnTail } from '../read/cut-commits';
import type { Recovery } from '../results';
import type { OpenStore } from './open-store';
import type { Warn } from '../../warnings';

/** Puts in order whatever the last holder left, however it went. The journal must be read to its end. */
export function takeOver({ folder, lock, journal }: OpenStore, warn: Warn): Recovery | undefined {
  // A process that died may have left the newest journal's name unsynced.
  syncFolder(folder.fs, folder.path);
  const note = noteOnTail(folder, journal.chain.journal);
  const recovery = journal.cutTail();
  if (lock.mustFence) journal.rotate();
  lock.recovered();
  for (const { file, line, bytes } of journal.chain.strays.splice(0)) {
    warn(
      'JOURNAL_CUT',
      `${bytes} bytes from line ${line} of ${quotePath(file)} came after the next journal began, and were not replayed.`,
    );
  }
  if (recovery) {
    const { bytes, file, savedTo } = recovery;
    warn(
      'JOURNAL_CUT',
      `Cut ${bytes} bytes of ${note ? 'damaged writes' : 'an unfinished write'} from ${quotePath(file)}. They are kept in ${quotePath(String(savedTo))}.${note}`,
    );
  }
  return recovery;
}

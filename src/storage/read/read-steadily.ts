import { codeOf } from '../../errors';
import type { Folder, Listing } from '../folder';
import type { Task } from '../platform/task';

const MAX_ATTEMPTS = 20;

/**
 * Reads a folder that another process may be compacting. A missing file, damage or a result that is not sound counts
 * only if the folder's list of files stayed the same meanwhile. Otherwise the reading starts again.
 */
export function* readSteadily<T>(
  folder: Folder,
  read: (listing: Listing) => Task<T>,
  isSound: (result: T) => boolean = () => true,
): Task<T> {
  for (let attempt = 1; ; attempt++) {
    const listing = folder.list();
    const isFinal = (): boolean =>
      attempt === MAX_ATTEMPTS || JSON.stringify(folder.list()) === JSON.stringify(listing);
    try {
      const result = yield* read(listing);
      if (isSound(result) || isFinal()) return result;
    } catch (error) {
      if (!['ENOENT', 'CORRUPT'].includes(codeOf(error) ?? '') || isFinal()) throw error;
    }
  }
}

import { bestEffort } from '../../errors';
import { Status } from '../lock/member';
import { withFile, writeAll } from '../platform/files';
import type { WriteParts } from './compaction';

/** Too much for a file system to keep beside the file's name. */
const TRIAL_BYTES = 4096;

/** Whether the lock can be had, and the disk takes a small temp file. The store's own files are left alone. */
export function canWrite({ folder, lock, writer }: WriteParts): boolean {
  const write = (): boolean => {
    const temp = lock.member.tempPath();
    try {
      withFile(folder.create(temp), (file) => writeAll(file, Buffer.alloc(TRIAL_BYTES), 0));
      return true;
    } finally {
      bestEffort(() => folder.fs.remove(temp));
    }
  };
  const attempt = (): boolean => {
    // A trial must not wait for another member's turn to end.
    const isBusy = !lock.isHeld && lock.others.find('.member', ({ record }) => record?.status === Status.holding);
    return lock.isHeld || isBusy ? write() : writer.holding(write);
  };
  return bestEffort(attempt) ?? false;
}

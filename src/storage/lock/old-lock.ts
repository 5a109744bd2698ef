// Release 0.1.0 keeps its lock in the folder `holder`, and evicts anyone without a `.json` record, which would wake
// file watchers. So the two versions cannot share a store. While this version has it open, `holder` is a plain file,
// on which 0.1.0 fails before it writes anything.
import { MUST_FENCE } from './claims';
import { tokenIn, type LockFolder } from './lock-folder';
import type { OtherMember, OtherMembers } from './other-members';

const HOLDER = 'holder';

export function isOldLockBlocked(folder: LockFolder): boolean {
  return folder.fs.stat(folder.at(HOLDER))?.isDirectory() === false;
}

/** Call it while holding the lock. Returns a process of 0.1.0 that is in the way, and then has blocked nothing. */
export function blockOldLock(folder: LockFolder, others: OtherMembers): OtherMember | undefined {
  if (isOldLockBlocked(folder)) return undefined;
  // Listed first: whoever is named here had written its record before.
  const names = folder.list(HOLDER);
  const rival = others.find('.json');
  if (rival) return rival;
  for (const name of names) {
    const token = tokenIn(name);
    if (name.endsWith('.fence') || (token && others.get(token).liveness !== 'dead')) folder.mark(MUST_FENCE);
    folder.fs.remove(folder.at(HOLDER, name));
  }
  if (folder.fs.stat(folder.at(HOLDER))) folder.fs.removeFolder(folder.at(HOLDER));
  folder.create(folder.at(HOLDER)).close();
  // One that came in meanwhile may already count on its lock.
  const latecomer = others.find('.json');
  if (latecomer) folder.fs.remove(folder.at(HOLDER));
  return latecomer;
}

/** Call it while holding the lock, as the only member. `trash` is a path in the member's temp folder. */
export function unblockOldLock(folder: LockFolder, trash: string): void {
  if (isOldLockBlocked(folder)) folder.fs.rename(folder.at(HOLDER), trash);
}

export function holdsOldLock(folder: LockFolder, { token }: OtherMember): boolean {
  return !isOldLockBlocked(folder) && folder.list(HOLDER).some((name) => name.startsWith(token));
}

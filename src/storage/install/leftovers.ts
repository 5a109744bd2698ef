// Finds the files in a store's folder that its key does not protect, or that still need another.
import { join } from 'node:path';
import { bestEffort, DaybookError } from '../../errors';
import type { Folder, Listing } from '../folder';
import type { Header } from '../format/header';
import { LOCK_FOLDER } from '../lock/lock-folder';
import type { Task } from '../platform/task';
import type { Finding } from '../salvage/reports';

const UNFINISHED =
  'from a rekey or restore that is under way or was cut short. To clear it away, repeat that command or open the store for writing';
const SET_ASIDE = 'in files that were set aside. Move it to a safe place, or delete it';

/** What a rekey or a restore has left in plain text or under another key. */
export function* findLeftovers(folder: Folder, { incoming, replaced }: Listing): Task<Finding[]> {
  const findings: Finding[] = [];
  function* look(file: string, paths: string[], why: string): Task<void> {
    const content = yield* foreignContent(folder, paths);
    if (content) findings.push({ file, message: `holds ${content}, ${why}` });
  }
  for (const file of incoming?.superseded ?? []) yield* look(file, [file], UNFINISHED);
  for (const entry of entriesOf(folder, join(folder.path, LOCK_FOLDER)))
    yield* look(entry, treeOf(folder, entry), UNFINISHED);
  for (const aside of replaced) yield* look(aside, entriesOf(folder, aside), SET_ASIDE);
  return findings;
}

/** Says what the first of these files that the folder's key does not fit holds. */
export function* foreignContent(folder: Folder, paths: string[]): Task<string | undefined> {
  for (const path of paths) {
    const header = bestEffort(() => folder.headerOf({ path }));
    if (header && !(yield* fits(folder, header, path))) return header.cipher ? 'data under another key' : 'plain text';
  }
  return undefined;
}

function* fits({ keyring }: Folder, header: Header, path: string): Task<boolean> {
  try {
    yield* keyring.prepare(header, path);
    return keyring.fits(header, path);
  } catch (error) {
    if (error instanceof DaybookError) return false;
    throw error;
  }
}

/** None for a file, and none for a folder that a running process has just removed. */
function entriesOf({ fs }: Folder, path: string): string[] {
  return (bestEffort(() => fs.list(path)) ?? []).map((name) => join(path, name));
}

/** A member's work folder holds a folder for each install, which holds the files. */
function treeOf(folder: Folder, path: string): string[] {
  const entries = entriesOf(folder, path);
  return [...entries, ...entries.flatMap((entry) => entriesOf(folder, entry))];
}

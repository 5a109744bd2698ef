// Tells of whole commits that lie behind a cut. A power cut leaves them, and so does damage that looks like one.
import type { Place } from '../commit-log';
import { quotePath, repairCommand } from '../errors';
import type { Folder, Listing } from '../folder';
import { commitsBehindDamage, type CutBytes } from '../format/cut-bytes';
import type { JournalReader } from '../format/journal-reader';
import { unlessMissing } from '../platform/files';
import { PAUSE, runSync, type Task } from '../platform/task';
import type { Warn } from '../../warnings';

const COMMITS_PER_SLICE = 1024;

export type SideFile = Listing['cuts'][number];

/** Sentences to add to a message about a journal's tail, or '' if no whole commit is in it. */
export function noteOnTail(folder: Folder, journal: JournalReader): string {
  const { file, header } = journal.records;
  if (!journal.tail()) return '';
  return runSync(noteOn(folder, { file, start: journal.end.offset, cipher: folder.keyring.cipherFor(header) }));
}

/** The same for a side file. */
export function* noteOnSideFile(folder: Folder, side: SideFile, store: string): Task<string> {
  const bytes = unlessMissing(() => openSideFile(folder, side, store));
  try {
    return bytes ? yield* noteOn(folder, bytes) : '';
  } finally {
    bytes?.file.close();
  }
}

/** Runs a task that copies a log's content, and then warns of the whole commits that the copy lacks. */
export function* warningOfCuts<T>(place: Place, copy: Task<T>, warn: Warn): Task<T> {
  const warnings = place.findUnloaded ? yield* place.findUnloaded() : [];
  const result = yield* copy;
  for (const warning of warnings) warn('COPY_INCOMPLETE', warning);
  return result;
}

/** A warning for the journal's tail, if there is a note on it, and one for each side file that holds whole commits. */
export function* findCutCommits(folder: Folder, tail: string): Task<string[]> {
  const warnings = tail ? [`The copy lacks the damaged end of the journal in ${quotePath(folder.path)}.${tail}`] : [];
  try {
    const { cuts, journals } = folder.list();
    for (const side of cuts) {
      const note = yield* noteOnSideFile(folder, side, folder.headerOf(journals[journals.length - 1]).store);
      if (note) warnings.push(`The copy lacks what was cut to ${quotePath(side.path)}.${note}`);
    }
  } catch {
    // The copy is made from memory, and must succeed even when the store's own folder cannot be read.
  }
  return warnings;
}

export function openSideFile(folder: Folder, { path, generation }: SideFile, store: string): CutBytes {
  const cipher = folder.keyring.cipherFor({ store, daybookdb: 'journal', generation });
  return { file: folder.fs.open(path, 'read'), start: 0, cipher };
}

function* noteOn(folder: Folder, bytes: CutBytes): Task<string> {
  let count = 0;
  for (const commit of commitsBehindDamage(bytes)) if (commit && ++count % COMMITS_PER_SLICE === 0) yield PAUSE;
  if (count === 0) return '';
  const [commits, them] = count === 1 ? ['1 whole commit lies', 'it'] : [`${count} whole commits lie`, 'them'];
  return ` ${commits} behind the cut. To save ${them}, stop writing and run: ${repairCommand(folder.path)}`;
}

// The last step of repair: takes back the whole commits that opening has cut to side files.
import type { Folder } from '../folder';
import { commitsBehindDamage } from '../format/cut-bytes';
import type { Commit } from '../format/operation';
import { PAUSE, Pacer, type Task } from '../platform/task';
import { openSideFile, type SideFile } from '../read/cut-commits';
import type { Finding } from './reports';
import { skip, type Receiver, type Salvaged } from './salvage';

/** Pacing goes by bytes, and a commit's are not kept. */
const BYTES_PER_OPERATION = 256;

/** Adds to `salvaged`. The newest file goes first, so that an older one never overwrites it. */
export function* salvageSideFiles(
  folder: Folder,
  sides: SideFile[],
  store: string,
  salvaged: Salvaged<Receiver>,
  findings: Finding[],
): Task<void> {
  function* commitsIn(side: SideFile): Generator<Commit | undefined> {
    const bytes = openSideFile(folder, side, store);
    try {
      yield* commitsBehindDamage(bytes);
    } finally {
      bytes.file.close();
    }
  }
  const found: { side: SideFile; first: Commit }[] = [];
  for (const side of sides) {
    let first: Commit | undefined;
    for (first of commitsIn(side)) if (first) break;
    if (first) found.push({ side, first });
    else findings.push({ file: side.path, message: 'holds only damaged or unacknowledged writes, which are left out' });
  }
  for (const { side, first } of found.sort((a, b) => b.first.time - a.first.time)) {
    findings.push({ file: side.path, message: yield* replay(side.path, first, commitsIn(side), salvaged) });
  }
}

/** Returns what was done, for the report. */
function* replay(
  file: string,
  first: Commit,
  commits: Iterable<Commit | undefined>,
  salvaged: Salvaged<Receiver>,
): Task<string> {
  const { receiver } = salvaged;
  // Commits made after the cut take the numbers of the damaged ones first, so only their times give them away.
  const hasGoneOn = salvaged.seq >= first.seq || salvaged.time > first.time;
  const target = hasGoneOn ? receiver.addingOnly() : receiver;
  const pacer = new Pacer();
  // Nothing records where the cut was. Once the store has gone on, only the commit before the first is known to be lost.
  let seq = hasGoneOn ? Math.max(first.seq - 2, 0) : salvaged.seq;
  let count = 0;
  let commit: Commit | undefined;
  for (commit of commits) {
    if (!commit) continue;
    skip(receiver, seq, commit.seq - 1, file);
    for (const operation of commit.operations) target.apply(operation, commit.seq);
    seq = commit.seq;
    count++;
    salvaged.time = Math.max(salvaged.time, commit.time);
    if (pacer.due(commit.operations.length * BYTES_PER_OPERATION)) yield PAUSE;
  }
  if (!commit) receiver.lose({ file, kind: 'commits', from: seq + 1, to: null });
  salvaged.seq = Math.max(salvaged.seq, seq);
  const outcome = hasGoneOn
    ? 'The store has changed since, so only documents that it lacks are added, and more commits may be lost than are listed'
    : 'They are replayed';
  return `holds whole commits that opening cut: ${count}, from ${first.seq} to ${seq}. ${outcome}. The last may never have been acknowledged`;
}

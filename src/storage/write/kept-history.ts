// Which of the files that a snapshot has replaced are still needed for the history that is to be kept.
import { bestEffort } from '../../errors';
import type { Folder, Listing } from '../folder';
import type { DataFile } from '../format/record-reader';
import { startAt } from '../read/starting-points';

type DatedFile = DataFile & { time: number | undefined };

/**
 * The files that can go, oldest first. Three snapshots stay: the base, which is the newest that is older than the
 * period; the one that will be the base next; and the newest. So do all journals from the base on. Snapshots later
 * than `generation`, which the caller has not seen to be this store's, replace nothing.
 */
export function needlessFiles(folder: Folder, listing: Listing, keepHistoryMs: number, generation: number): DataFile[] {
  const own = listing.snapshots.filter((file) => file.generation <= generation);
  if (keepHistoryMs === 0) return filesBefore(own.at(-1), listing);
  const nowMs = folder.host.nowMs();
  const snapshots = own.map((file) => dated(folder, file));
  const base = snapshots.findLast(({ time = Infinity }) => time + keepHistoryMs <= nowMs);
  // A snapshot behind a gap in the journals is the only way to the commits after it.
  const oldest = bestEffort(() => startAt(folder, listing, undefined).journals.at(0));
  if (!oldest) return filesBefore(base, listing);
  const start = base && base.generation >= oldest.generation ? base : dated(folder, oldest);
  const later = snapshots.filter((file) => file.generation > start.generation);
  const next = nextBase(start, later, keepHistoryMs, nowMs);
  const between = later.slice(0, -1).filter((file) => file !== next && file.time !== undefined);
  return [...filesBefore(base, listing), ...between];
}

/**
 * The last snapshot within a period of the start. It takes over once it is a period old, and so before the journals
 * span two. A time in the future, from a clock that was wrong, must not put that off.
 */
function nextBase(start: DatedFile, later: DatedFile[], periodMs: number, nowMs: number): DatedFile | undefined {
  const isPast = ({ time = Infinity }: DatedFile): boolean => time <= nowMs;
  const candidates = later.filter(isPast);
  const endMs = isPast(start) ? Number(start.time) + periodMs : -Infinity;
  return candidates.findLast(({ time }) => Number(time) <= endMs) ?? candidates.at(0);
}

function dated(folder: Folder, file: DataFile): DatedFile {
  return { ...file, time: bestEffort(() => folder.headerOf(file).time) };
}

function filesBefore(snapshot: DataFile | undefined, { snapshots, journals }: Listing): DataFile[] {
  const files = [...snapshots, ...journals].filter(({ generation }) => generation < (snapshot?.generation ?? 0));
  return files.sort((a, b) => a.generation - b.generation);
}

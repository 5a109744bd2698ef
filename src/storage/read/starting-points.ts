// Chooses the snapshot from which the present, or a point in the past, can be reached.
import { DaybookError } from '../../errors';
import type { StartingPoint } from './journal-chain';
import { quotePath } from '../errors';
import type { Folder, Listing } from '../folder';
import { isFirstJournal, type Header } from '../format/header';

/** A commit's number, or a time. */
export type Point = number | Date;

/** The starting point that opening uses: the newest snapshot. */
export function currentStart({ snapshots, journals }: Listing): StartingPoint {
  const snapshot = snapshots.at(-1);
  return { snapshot, journals: journals.filter((file) => file.generation >= (snapshot?.generation ?? 0)) };
}

/** Every starting point from which an unbroken run of journals leads to the present, oldest first, with its first journal's header. */
function keptStarts(folder: Folder, listing: Listing): (StartingPoint & { header: Header })[] {
  const current = currentStart(listing);
  if (current.journals.length === 0) return [];
  const starts = [{ ...current, header: folder.headerOf(current.journals[0]) }];
  const { journals, snapshots } = listing;
  for (let i = journals.indexOf(current.journals[0]) - 1; i >= 0; i--) {
    const { generation } = journals[i];
    if (generation !== journals[i + 1].generation - 1) break;
    const snapshot = snapshots.find((file) => file.generation === generation);
    const header = folder.headerOf(journals[i]);
    if (snapshot || isFirstJournal(header)) starts.unshift({ snapshot, journals: journals.slice(i), header });
  }
  return starts;
}

/** The newest starting point at or before a point; without a point, the oldest. Throws `NOT_FOUND` when the point is no longer kept. */
export function startAt(folder: Folder, listing: Listing, point: Point | undefined): StartingPoint {
  const starts = keptStarts(folder, listing);
  if (starts.length === 0) return currentStart(listing);
  if (point === undefined) return starts[0];
  const start = starts.findLast(({ header }) =>
    typeof point === 'number' ? header.seq <= point : header.time <= point.getTime(),
  );
  const { seq, time } = starts[0].header;
  // Before its first commit a store was empty, however far back one asks.
  if (start ?? seq === 0) return start ?? starts[0];
  const asked = typeof point === 'number' ? `commit ${point}` : point.toISOString();
  const earliest = `The earliest point that is kept is commit ${seq}, at ${new Date(time).toISOString()}.`;
  const message = `${quotePath(folder.path)} no longer keeps ${asked}. ${earliest} To keep more, set keepHistoryMs.`;
  throw new DaybookError('NOT_FOUND', message, { file: folder.path });
}

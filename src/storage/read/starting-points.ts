import { DaybookError } from '../../errors';
import type { Base } from './journal-chain';
import { quotePath } from '../errors';
import type { Folder, Listing } from '../folder';
import type { Header } from '../format/header';

/** A commit's number, or a time. */
export type Point = number | Date;

/** The base that opening uses: the newest snapshot. */
export function currentBase({ snapshots, journals }: Listing): Base {
  const snapshot = snapshots.at(-1);
  return { snapshot, journals: journals.filter((file) => file.generation >= (snapshot?.generation ?? 0)) };
}

/** Every base from which an unbroken run of journals leads to the present, oldest first, with its first journal's header. */
function keptBases(folder: Folder, listing: Listing): (Base & { header: Header })[] {
  const current = currentBase(listing);
  if (current.journals.length === 0) return [];
  const bases = [{ ...current, header: folder.headerOf(current.journals[0]) }];
  const { journals, snapshots } = listing;
  for (let i = journals.indexOf(current.journals[0]) - 1; i >= 0; i--) {
    const { generation } = journals[i];
    if (generation !== journals[i + 1].generation - 1) break;
    const snapshot = snapshots.find((file) => file.generation === generation);
    const header = folder.headerOf(journals[i]);
    if (snapshot || (!header.follows && header.seq === 0))
      bases.unshift({ snapshot, journals: journals.slice(i), header });
  }
  return bases;
}

/** The newest base at or before a point; without a point, the oldest. Throws `NOT_FOUND` when the point is no longer kept. */
export function baseAt(folder: Folder, listing: Listing, point: Point | undefined): Base {
  const bases = keptBases(folder, listing);
  if (bases.length === 0) return currentBase(listing);
  if (point === undefined) return bases[0];
  const base = bases.findLast(({ header }) =>
    typeof point === 'number' ? header.seq <= point : header.time <= point.getTime(),
  );
  const { seq, time } = bases[0].header;
  // Before its first commit a store was empty, however far back one asks.
  if (base ?? seq === 0) return base ?? bases[0];
  const asked = typeof point === 'number' ? `commit ${point}` : point.toISOString();
  const earliest = `The earliest point that is kept is commit ${seq}, at ${new Date(time).toISOString()}.`;
  const message = `${quotePath(folder.path)} no longer keeps ${asked}. ${earliest} To keep more, set keepHistoryMs.`;
  throw new DaybookError('NOT_FOUND', message, { file: folder.path });
}

// Works out what reverting a commit makes of one document.
import { changedFields, mergeByField, sameContent } from '../../document/merge';
import { isDate, withoutField, type Doc } from '../../document/value';
import type { Versions } from './steps';

export interface Outcome {
  /** If there is a conflict, this is what `force` stores. */
  next: Doc | undefined;
  /** A few words about the whole document, or the fields that differ. */
  conflict?: string | string[][];
}

/** `time` is the commit's. */
export function revertDocument({ earlier, left }: Versions, current: Doc | undefined, time: number): Outcome {
  if (sameContent(left, current)) return { next: earlier };
  if (!current) return { next: earlier, conflict: 'was removed or has expired' };
  if (!left) return { next: earlier, conflict: 'was inserted again' };
  const hasLaterStamp = isStamped(left, current, time);
  const unstamped = (version: Doc): Doc => (hasLaterStamp ? (withoutField(version, 'updatedAt') as Doc) : version);
  // Of a document that the commit inserted, every edit would be lost.
  const { merged, conflicts } = earlier
    ? mergeByField(unstamped(earlier), unstamped(left), current)
    : { merged: undefined, conflicts: changedFields(unstamped(left), unstamped(current)) };
  return { next: merged as Doc | undefined, conflict: conflicts.length > 0 ? conflicts : undefined };
}

/**
 * Whether `updatedAt` tells when the document was last written. The option `timestamps` is not stored, so the sign is
 * a date that is the commit's time, or has moved on from there.
 */
function isStamped(left: Doc, { updatedAt }: Doc, time: number): boolean {
  if (!isDate(updatedAt)) return false;
  return updatedAt.getTime() >= time || (isDate(left.updatedAt) && left.updatedAt.getTime() === time);
}

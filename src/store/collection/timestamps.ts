import { getField, type Doc } from '../../document/value';

export const STAMPS = ['createdAt', 'updatedAt'];

/** As `JSON.stringify` writes a date, or with an offset. Text without a zone could mean any time of a day. */
const ISO_TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/;

/** Gives timestamps that have been through JSON their type back. Returns the same document if there are none. */
export function withDateStamps(document: Doc, previous: Doc | undefined): Doc {
  let revived = document;
  for (const field of STAMPS) {
    const text = document[field];
    if (typeof text !== 'string' || (previous && getField(previous, field) === text) || !ISO_TIME.test(text)) continue;
    const date = new Date(text);
    if (!Number.isNaN(date.getTime())) revived = { ...revived, [field]: date };
  }
  return revived;
}

/** The next version with the previous `updatedAt`, and with the previous `createdAt` unless it has its own. */
export function withStampsOf({ createdAt, updatedAt }: Doc, next: Doc): Doc {
  const stamped = { ...next };
  if (createdAt !== undefined) stamped.createdAt ??= createdAt;
  if (updatedAt !== undefined) stamped.updatedAt = updatedAt;
  return stamped;
}

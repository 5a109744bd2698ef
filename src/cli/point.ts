import { InvalidArgumentError } from 'commander';
import { parseTime } from '../notation/time';

/** A commit's number, or a time. A time must name its zone: a guess would restore the wrong hour. */
export function parsePoint(text: string): number | Date {
  if (/^\d+$/.test(text) && Number.isSafeInteger(Number(text))) return Number(text);
  const time = parseTime(text, ['zoned']);
  if (time !== undefined) return time;
  throw new InvalidArgumentError(
    "Expected a commit's number, or a time with its zone, such as 2025-03-01T14:30Z or 2025-03-01T14:30+01:00.",
  );
}

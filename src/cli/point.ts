import { InvalidArgumentError } from 'commander';

const TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:?\d\d)$/i;

/** A commit's number, or a time. A time must name its zone: a guess would restore the wrong hour. */
export function parsePoint(text: string): number | Date {
  if (/^\d+$/.test(text) && Number.isSafeInteger(Number(text))) return Number(text);
  const [, day, clock, zone] = TIME.exec(text) ?? [];
  const time = new Date(`${day}T${clock}${zone}`.toUpperCase());
  // Date reads 30 February as a day in March.
  if (!Number.isNaN(time.getTime()) && new Date(day).toISOString().startsWith(day)) return time;
  throw new InvalidArgumentError(
    "Expected a commit's number, or a time with its zone, such as 2025-03-01T14:30Z or 2025-03-01T14:30+01:00.",
  );
}

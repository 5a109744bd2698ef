/** A day alone, a time without a zone, or a time with one. */
type Form = 'day' | 'local' | 'zoned';

const TIME =
  /^((?:\d{4}|[+-]\d{6})-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(?: ?(Z)| ?([+-]\d\d)(?::?(\d\d))?)?)?$/i;

/** ISO 8601 text in one of the given forms, else `undefined`. Without a zone it is UTC, so every machine agrees. */
export function parseTime(text: string, forms: readonly Form[]): Date | undefined {
  const [, day, clock, utc, hours, minutes = '00'] = TIME.exec(text) ?? [];
  const form = clock === undefined ? 'day' : (utc ?? hours) === undefined ? 'local' : 'zoned';
  if (day === undefined || !forms.includes(form)) return undefined;
  const date = new Date(`${day}T${clock ?? '00:00'}${hours === undefined ? 'Z' : `${hours}:${minutes}`}`);
  // Date reads 30 February as a day in March.
  return !Number.isNaN(date.getTime()) && new Date(day).getUTCDate() === Number(day.slice(-2)) ? date : undefined;
}

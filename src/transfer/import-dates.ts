import { isRecord } from '../addon/options';
import { malformed, type Place } from './read/malformed';
import type { Plan } from './read/plan';

const ISO = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:?\d\d)?)?$/;

/** A time without a zone is UTC, so that every machine gives the same result. */
function parseDate(text: string): Date | undefined {
  const [, day, time = '00:00', zone = 'Z'] = ISO.exec(text.trim()) ?? [];
  const date = new Date(`${day}T${time}${zone}`);
  // JavaScript would take 30 February for a day in March.
  return !Number.isNaN(date.getTime()) && new Date(day).toISOString().startsWith(day) ? date : undefined;
}

function toDate(value: unknown, path: string, place: Place): unknown {
  if (Array.isArray(value)) return value.map((item) => toDate(item, path, place));
  if (value === null || value === '' || value instanceof Date) return value;
  const date = typeof value === 'string' ? parseDate(value) : undefined;
  if (date !== undefined) return date;
  throw malformed(place, `${JSON.stringify(path)} is no ISO 8601 date such as 2024-01-31. Mend it or omit --dates.`);
}

/** Returns whether the path is there. */
function convert(holder: unknown, path: string, place: Place): boolean {
  if (Array.isArray(holder)) return holder.map((item) => convert(item, path, place)).includes(true);
  if (!isRecord(holder)) return false;
  if (Object.hasOwn(holder, path)) {
    holder[path] = toDate(holder[path], path, place);
    return true;
  }
  const [key, ...rest] = path.split('.');
  return Object.hasOwn(holder, key) && convert(holder[key], rest.join('.'), place);
}

export function applyDates(plan: Plan): void {
  for (const path of plan.options.dates ?? []) {
    let found = false;
    for (const { entries } of plan.collections.values()) {
      for (const entry of entries) found = convert(entry.document, path, entry) || found;
    }
    if (!found) plan.notes.add(`No record has the date field ${JSON.stringify(path)}.`);
  }
}

import { parseTime } from '../notation/time';
import { isRecord } from '../document/value';
import { malformed, type Place } from './read/text/malformed';
import type { ImportPlan } from './read/import-plan';

function toDate(value: unknown, path: string, place: Place): unknown {
  if (Array.isArray(value)) return value.map((item) => toDate(item, path, place));
  if (value === null || value === '' || value instanceof Date) return value;
  const date = typeof value === 'string' ? parseTime(value.trim(), ['day', 'local', 'zoned']) : undefined;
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

export function applyDates(plan: ImportPlan): void {
  for (const path of plan.options.dates ?? []) {
    let found = false;
    for (const { entries } of plan.collections.values()) {
      for (const entry of entries) found = convert(entry.document, path, entry) || found;
    }
    if (!found) plan.notes.add(`No record has the date field ${JSON.stringify(path)}.`);
  }
}

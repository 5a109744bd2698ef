// The warnings that go back to whoever gave a command.
import { formatPath } from '../../document/path';
import { getField, isDate, isFields, type Value } from '../../document/value';
import { quote } from '../../errors';
import type { StoredChange } from '../engine/changes';
import type { StoreLogger } from '../logger';
import type { CommandWarning } from './command';

const MAX_WARNINGS = 20;

/** Puts the first warnings that `action` causes in `warnings`. */
export function divertingWarnings<T>(logger: StoreLogger, warnings: CommandWarning[], action: () => T): T {
  return logger.diverting((code, message) => {
    if (warnings.length < MAX_WARNINGS) warnings.push({ code, message });
  }, action);
}

/** JSON has no dates, so one that is typed as it is usually written becomes a string. */
export function warnOfLostDates(logger: StoreLogger, { name, before, after }: StoredChange): void {
  if (!before || !after) return;
  findLostDates(before, after, [], (keys, text) => {
    const path = name === null ? [after._id, ...keys.slice(1)] : keys;
    const what = `${quote(formatPath(path))} in ${name === null ? 'kv' : quote(name)} held a date, and gets a string`;
    const example = /^\d{4}-\d\d-\d\d(T[\d:.]+(Z|[+-][\d:]+))?$/.test(text) ? text : '2025-03-01T14:30:00Z';
    const advice = `To store a date, write {"$date":${quote(example)}}.`;
    logger.warnOnce('TYPE_CHANGED', [name, String(path[0])], `${what}. ${advice}`);
  });
}

function findLostDates(
  before: Value | undefined,
  after: Value | undefined,
  keys: string[],
  found: (keys: string[], text: string) => void,
): void {
  if (before === after) return;
  if (typeof after === 'string' && isDate(before)) {
    found(keys, after);
  } else if (Array.isArray(before) && Array.isArray(after)) {
    after.forEach((item, at) => findLostDates(before[at], item, [...keys, String(at)], found));
  } else if (isFields(before) && isFields(after)) {
    for (const key of Object.keys(after)) findLostDates(getField(before, key), after[key], [...keys, key], found);
  }
}

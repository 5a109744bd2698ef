// Warnings about what is legal, but almost surely not what the caller meant. Each comes once for a collection and field.
import type { LossListener } from '../document/admit';
import { formatPath, parsePath } from '../document/path';
import { describe, isDate, type Doc, type Id } from '../document/value';
import { quote } from '../errors';
import { noticingOperatorsAsData, type OperatorsAsDataListener } from '../query/filter/parse-filter';
import type { DocumentIndex, IndexSpec } from '../query/indexes/document-index';
import type { Table } from '../query/table';
import { valuesAt } from '../query/traverse';
import type { TableName } from '../storage/format/operation';
import { withLocation } from './errors';
import type { StoreLogger } from './logger';

export function warnOfLosses(logger: StoreLogger, name: TableName): LossListener {
  return (keys, problem) => {
    const subject = keys.length > 0 ? `The field ${quote(formatPath(keys))}` : 'A value';
    // Deeper keys may be ids or positions, of which there is no end.
    const field = name === null || keys.length === 0 ? '' : String(keys[0]);
    logger.warnOnce(
      'CONTENT_LOST',
      [problem, name, field],
      `${subject} in ${name === null ? 'kv' : quote(name)} ${problem}`,
    );
  };
}

function warnOfOperatorsAsData(logger: StoreLogger, name: string): OperatorsAsDataListener {
  return (path, op) => {
    const what = `The list of ${op} for the field ${quote(path)} in ${quote(name)} holds an object of operators`;
    const advice = 'Combine conditions with $or, $nor or $and. To compare with such an object, use $eq.';
    // Deeper keys may be ids or positions, of which there is no end.
    const [field] = parsePath(path);
    logger.warnOnce('OPERATOR_AS_DATA', [name, field], `${what}, which is compared as data and not run. ${advice}`);
  };
}

/** The versions of a document in one save: as given, after `beforeSave`, and as stored. */
export function warnOfStripped(
  logger: StoreLogger,
  name: string,
  table: Table | undefined,
  [given, hooked, stored]: Doc[],
): void {
  for (const field of Object.keys(hooked)) {
    if (Object.hasOwn(stored, field)) continue;
    const index = table?.indexes.find(({ paths }) => paths.some(([first]) => first === field));
    const isFromHook = !Object.hasOwn(given, field);
    if (!index && !isFromHook) continue;
    const what = `The field ${quote(field)}${isFromHook ? ', which a hook set,' : ''} is stripped by the schema of ${quote(name)}`;
    const effect = index ? `, so the index ${quote(index.name)} does not see it` : '';
    const advice = 'Name it in the schema, or set it in an afterValidate hook.';
    logger.warnOnce('FIELD_STRIPPED', [name, field], `${what}${effect}. ${advice}`);
  }
}

export function warnOfStoredStripped(logger: StoreLogger, name: string, keys: string[]): void {
  const what = `The stored field ${quote(formatPath(keys))} is stripped by the schema of ${quote(name)}`;
  const advice = 'Name it in the schema to keep it, or remove it with a migration.';
  logger.warnOnce(
    'FIELD_STRIPPED',
    [name, keys[0]],
    `${what}, so each document loses it at its next update. ${advice}`,
  );
}

/** `expired` counts the documents that only the new definition has expired. */
export function warnOfReplacedIndex(
  logger: StoreLogger,
  name: string,
  [old, spec]: IndexSpec[],
  expired: number,
): void {
  const losses: string[] = [];
  if (old.unique && !spec.unique) losses.push('is no longer unique, so duplicates can go in');
  const [before = Infinity, after = Infinity] = [old.expireAfterMs, spec.expireAfterMs];
  if (after === Infinity && before < after)
    losses.push(`has lost its expireAfterMs of ${before}, so it expires nothing`);
  if (after < before) {
    const limit = `has an expireAfterMs of ${after} in place of ${old.expireAfterMs ?? 'none'}`;
    losses.push(`${limit}, by which ${expired} ${expired === 1 ? 'document expires' : 'documents expire'} at once`);
  }
  if (losses.length === 0) return;
  const what = `The index ${quote(spec.paths.join(','))} in ${quote(name)} is replaced: it ${losses.join(', and it ')}`;
  const advice =
    expired > 0
      ? 'If that was not meant, revert this commit before any other write: a longer limit brings nothing back.'
      : 'If that was not meant, create it again with all of its options.';
  logger.warn('INDEX_REPLACED', `${what}. ${advice}`);
}

export function warnOfRepeatedTransform(logger: StoreLogger, name: string, keys: string[]): void {
  const what = `The schema of ${quote(name)} changed the field ${quote(formatPath(keys))}, which the write did not touch`;
  const advice = 'Make its transform safe to repeat, or move it to an afterValidate hook that looks at "changed".';
  logger.warnOnce('TRANSFORM_REPEATS', [name, keys[0]], `${what}, and will change it again at every write. ${advice}`);
}

export function warnOfUnknownDefaults(logger: StoreLogger, name: string): void {
  const what = `The schema of ${quote(name)} cannot tell its defaults, since it refuses a document that lacks fields`;
  const advice = 'If it has any, give them in the option "defaults" too.';
  logger.warnOnce('DEFAULTS_UNKNOWN', [name], `${what}. So upserts and getOrDefault start without them. ${advice}`);
}

export function warnOfDatelessStamps(logger: StoreLogger, name: string, { createdAt, updatedAt }: Doc): void {
  if (isDate(createdAt) && isDate(updatedAt)) return;
  for (const [field, value] of Object.entries({ createdAt, updatedAt })) {
    if (value === undefined || isDate(value)) continue;
    const what = `The timestamp ${quote(field)} in ${quote(name)} holds ${describe(value)}`;
    logger.warnOnce(
      'TIMESTAMP_NOT_DATE',
      [name, field],
      `${what}, so ranges of dates miss it. Give a Date, or leave it out.`,
    );
  }
}

export function warnIfTimeless(
  logger: StoreLogger,
  name: string,
  indexes: readonly DocumentIndex[],
  document: Doc,
): void {
  for (const { paths, name: path } of indexes) {
    const value = valuesAt(document, paths[0]).find((each) => ['number', 'bigint', 'string'].includes(typeof each));
    if (value === undefined) continue;
    const what = `The field ${quote(path)} in ${quote(name)} has an expiring index, but holds a ${typeof value}`;
    logger.warnOnce(
      'NEVER_EXPIRES',
      [name, path],
      `${what}, so that document never expires. Store a Date, such as new Date().`,
    );
  }
}

/** Runs something that parses filters, so that its errors and warnings name the collection. */
export function parsing<T>(logger: StoreLogger, name: string, id: Id | undefined, parse: () => T): T {
  return withLocation(name, id, () => noticingOperatorsAsData(warnOfOperatorsAsData(logger, name), parse));
}

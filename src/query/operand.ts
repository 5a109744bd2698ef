// What filters and changes share: telling operators from data, and their errors.
import { admit } from '../document/admit';
import { MAX_NAME_LENGTH } from '../document/limits';
import { formatPath, parsePath } from '../document/path';
import { isBytes, isPlainObject, type Value } from '../document/value';
import { DaybookError, quote } from '../errors';

// The fields of a MongoDB reference. Any other field that starts with `$` is written `\$name`.
const DOLLAR_FIELDS = new Set(['$ref', '$id', '$db']);

export function isOperator(key: string): boolean {
  return key.startsWith('$') && !DOLLAR_FIELDS.has(key);
}

/** Whether a user's value is an object of operators, as opposed to data. */
export function hasOperators(input: unknown): input is Record<string, unknown> {
  return isPlainObject(input) && Object.keys(input).some(isOperator);
}

export function invalidQuery(problem: string, path?: string): DaybookError {
  if (path === undefined) return new DaybookError('INVALID_QUERY', problem);
  return new DaybookError('INVALID_QUERY', `At ${quote(path)}: ${problem}`, { path });
}

export function invalidUpdate(problem: string, path?: string): DaybookError {
  if (path === undefined) return new DaybookError('INVALID_UPDATE', problem);
  return new DaybookError('INVALID_UPDATE', `At ${quote(path)}: ${problem}`, { path });
}

/** A value to compare with. `undefined` is refused at any depth, since dropping it would widen the match. */
export function filterValue(input: unknown, path: string): Value {
  if (typeof input === 'string' && input.length <= MAX_NAME_LENGTH) return input;
  if (input === undefined) throw undefinedValue(path);
  if (typeof input === 'number') return input;
  const value = admit(input, 'INVALID_QUERY', parsePath(path));
  refuseUndefined(input, path);
  return value;
}

function refuseUndefined(input: unknown, path: string): void {
  if (input === undefined) throw undefinedValue(path);
  if (typeof input !== 'object' || input === null || isBytes(input)) return;
  if (!Array.isArray(input) && !isPlainObject(input)) return;
  for (const [key, inner] of Array.isArray(input) ? input.entries() : Object.entries(input)) {
    refuseUndefined(inner, `${path}.${formatPath([key])}`);
  }
}

function undefinedValue(path: string): DaybookError {
  return invalidQuery('the value is undefined. Use null or { $exists: false } to find a missing field.', path);
}

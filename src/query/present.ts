import type { Doc, Value } from '../document/value';
import { valuesAt } from './traverse';

/** Missing, null and an empty array all mean "no value": it is not unique, joins nothing and adds to no total. */
export function isPresent(value: Value | undefined): value is Value {
  return value !== undefined && value !== null && !(Array.isArray(value) && value.length === 0);
}

export function presentValues(document: Doc, keys: readonly string[]): Value[] {
  return valuesAt(document, keys).filter(isPresent);
}

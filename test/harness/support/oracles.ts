import { inspect } from 'node:util';
import fc from 'fast-check';

// Few distinct values and keys, so that filters and documents often meet.
export const number = fc.constantFrom(-3, 0, 1, 2, 2.5, 4);
export const text = fc.constantFrom('', 'a', 'ab', 'B', '1');
export const date = fc.constantFrom(0, 1000).map((time) => new Date(time));
export const scalar = fc.oneof(number, number, text, text, fc.boolean(), fc.constant(null), date);
export const list = (item, minLength = 0) => fc.array(item, { minLength, maxLength: 3 });
export const fields = (shape) => fc.record(shape, { requiredKeys: [], noNullPrototype: true });
export const entry = (key, value) => fc.tuple(key, value).map(([k, v]) => ({ [k]: v }));
export const operator = (name, operand) => entry(fc.constant(name), operand);
export const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { seed: 20_240_229, numRuns, unbiased: true });

/** A deep copy whose objects belong to this realm, as the oracles need. */
export function clone(value) {
  if (Array.isArray(value)) return value.map(clone);
  if (value === null || typeof value !== 'object' || value instanceof Date) return value;
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, clone(field)]));
}

/** Equal for equal content, whatever the order of keys and the sign of zero. */
export const show = (content) =>
  inspect(content, { depth: 9, sorted: true, compact: true, breakLength: Infinity }).replace(/-0\b(?!\.)/g, '0');

import type { Fields } from '../resources';

/** Reads only what the object holds itself, so that `constructor` and `__proto__` are fields like any other. */
export function own(fields: Fields, name: string): unknown {
  return Object.hasOwn(fields, name) ? fields[name] : undefined;
}

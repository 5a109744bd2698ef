// Which places in a document the paths of a change reach, and whether two of them meet.
import { arrayIndex } from '../../document/path';
import { describe, getField, isFields, type Fields, type Value } from '../../document/value';
import { quote } from '../../errors';
import { invalidUpdate } from '../operand';

/** A key, or a choice among an array's items (`$[]`, `$[name]`). */
export type PathStep = string | ((item: Value) => boolean);

export interface Place {
  /** As the user wrote it, for errors. */
  path: string;
  keys: readonly string[];
}

export function isChoice(step: PathStep): boolean {
  return typeof step === 'function';
}

/** The keys of every place that a path reaches in a document, with a position for each chosen item. */
export function chosenKeys(document: Fields, steps: readonly PathStep[], path: string): string[][] {
  const found: string[][] = [];
  const depth = steps.map(isChoice).lastIndexOf(true) + 1;
  const rest = steps.slice(depth) as string[];
  const descend = (value: Value | undefined, keys: string[]): void => {
    const step = steps[keys.length];
    if (keys.length === depth) {
      found.push(keys.concat(rest));
    } else if (typeof step === 'string' && value !== undefined) {
      descend(childOf(value, step), [...keys, step]);
    } else if (typeof step === 'function' && Array.isArray(value)) {
      for (let i = 0; i < value.length; i++) if (step(value[i])) descend(value[i], [...keys, String(i)]);
    } else {
      throw invalidUpdate(`$[] needs an array, and found ${describe(value)}.`, path);
    }
  };
  descend(document, []);
  return found;
}

/** An object's field, or an array's item by its position. */
export function childOf(value: Value | undefined, key: string): Value | undefined {
  if (Array.isArray(value)) return value[arrayIndex(key)];
  return isFields(value) ? getField(value, key) : undefined;
}

interface Claim {
  /** The first path that ends here or leads through here. */
  path: string;
  /** Absent where a path ends. */
  below?: Map<string, Claim>;
}

/** Two operators on one field, or on a field and a part of it, would depend on their order. */
export function refuseConflicts(places: readonly Place[]): void {
  const top = new Map<string, Claim>();
  for (const { path, keys } of places) {
    let claims = top;
    for (let depth = 0; depth < keys.length; depth++) {
      const isEnd = depth === keys.length - 1;
      const earlier = claims.get(keys[depth]);
      if (earlier && (isEnd || !earlier.below)) {
        throw invalidUpdate(`the change also touches ${quote(earlier.path)}. Make two updates.`, path);
      }
      const claim = earlier ?? { path, below: isEnd ? undefined : new Map<string, Claim>() };
      if (!earlier) claims.set(keys[depth], claim);
      claims = claim.below ?? claims;
    }
  }
}

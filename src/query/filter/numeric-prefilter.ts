import { conjuncts, type Condition } from './parsed-condition';

/**
 * A test that a scan makes without a call: no document matches whose top-level field `key` is a number outside the
 * bounds. It only turns documents away; the matcher judges all the rest.
 */
export interface Screen {
  key: string;
  low: number;
  high: number;
}

/** Screens by the first top-level field that the filter compares with a number. */
export function screenOf(condition: Condition): Screen | undefined {
  let screen: Screen | undefined;
  for (const part of conjuncts(condition)) {
    if (part.op !== 'field' || part.keys.length !== 1 || !('value' in part.test)) continue;
    const { op, value } = part.test;
    if (typeof value !== 'number') continue;
    screen ??= { key: part.keys[0], low: -Infinity, high: Infinity };
    if (screen.key !== part.keys[0]) continue;
    if (op !== '$lt' && op !== '$lte' && value > screen.low) screen.low = value;
    if (op !== '$gt' && op !== '$gte' && value < screen.high) screen.high = value;
  }
  return screen;
}

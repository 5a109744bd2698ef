import { compare, rankOf } from '../../document/compare';
import type { Value } from '../../document/value';
import type { RangeOperator } from '../condition';

/** A document's values at an index's paths. */
export type Key = Value[];

/** A place between the types of value. A bound ends in one, so that it never equals a key. */
class Edge {
  readonly rank: number;

  constructor(rank: number) {
    this.rank = rank;
  }
}

const BELOW_ALL = new Edge(-1);
const ABOVE_ALL = new Edge(100);

export type Bound = (Value | Edge)[];

export interface KeyRange {
  low: Bound;
  high: Bound;
}

export function compareKeys(a: Bound, b: Bound): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    const x = a[i];
    const y = b[i];
    const order = x instanceof Edge || y instanceof Edge ? placeOf(x) - placeOf(y) : compare(x, y);
    if (order !== 0) return order;
  }
  // A key stands between the two bounds that continue it with an edge.
  if (a.length === b.length) return 0;
  return a.length > b.length ? sideOf(a[shared]) : -sideOf(b[shared]);
}

function sideOf(part: Value | Edge): number {
  return part === BELOW_ALL ? -1 : 1;
}

function placeOf(part: Value | Edge): number {
  return part instanceof Edge ? part.rank : rankOf(part);
}

/** The keys that start with `prefix`, and whose next value is within all the limits. */
export function keyRange(prefix: Key, limits: readonly { op: RangeOperator; value: Value }[]): KeyRange {
  let low: Bound = [BELOW_ALL];
  let high: Bound = [ABOVE_ALL];
  for (const { op, value } of limits) {
    const isLower = op === '$gt' || op === '$gte';
    const limit = [value, op === '$gt' || op === '$lte' ? ABOVE_ALL : BELOW_ALL];
    // The open side stops where the operand's type does.
    const from = isLower ? limit : [new Edge(rankOf(value) - 0.5)];
    const to = isLower ? [new Edge(rankOf(value) + 0.5)] : limit;
    if (compareKeys(from, low) > 0) low = from;
    if (compareKeys(to, high) < 0) high = to;
  }
  return prefix.length === 0 ? { low, high } : { low: [...prefix, ...low], high: [...prefix, ...high] };
}

import { compare, rankOf } from '../../document/compare';
import type { Value } from '../../document/value';
import type { RangeOperator } from '../filter/parsed-condition';

/** A document's values at an index's paths. */
export type IndexKey = Value[];

/** A place between the types of value. A bound ends in one, so that it never equals a key. */
class Edge {
  readonly rank: number;

  constructor(rank: number) {
    this.rank = rank;
  }
}

const BELOW_ALL = new Edge(-1);
const ABOVE_ALL = new Edge(100);

export type KeyBound = (Value | Edge)[];

export interface KeyRange {
  low: KeyBound;
  high: KeyBound;
}

/** In the tree, a key of one number or string is kept without its array, which saves memory and a cache miss for each. */
export type Packed = number | string | KeyBound;

export function pack(key: IndexKey): Packed {
  return key.length === 1 && needsNoArray(key[0]) ? key[0] : key;
}

/** Not `NaN`: the tree tells by `===` whether a key is still in its place. */
export function needsNoArray(value: Value): value is number | string {
  return typeof value === 'string' || (typeof value === 'number' && !Number.isNaN(value));
}

export function unpack(packed: Packed): KeyBound {
  return typeof packed === 'object' ? packed : [packed];
}

export function comparePacked(a: Packed, b: Packed): number {
  const x = typeof a === 'object' ? a[0] : a;
  const y = typeof b === 'object' ? b[0] : b;
  if (typeof x === 'number' && typeof y === 'number') {
    if (x < y) return -1;
    if (x > y) return 1;
  } else if (typeof x === 'string' && typeof y === 'string' && x !== y) {
    return x < y ? -1 : 1;
  } else if (y instanceof Edge && !(x instanceof Edge)) {
    return rankOf(x) - y.rank;
  }
  return compareKeys(unpack(a), unpack(b));
}

function compareKeys(a: KeyBound, b: KeyBound): number {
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
export function keyRange(prefix: IndexKey, limits: readonly { op: RangeOperator; value: Value }[]): KeyRange {
  let low: KeyBound = [BELOW_ALL];
  let high: KeyBound = [ABOVE_ALL];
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

import { conjuncts, type ParsedCondition } from './parsed-condition';

/**
 * A test that a scan makes without a call: no document matches whose top-level field `key` is a number outside the
 * bounds. It only rules documents out; the matcher tests all the rest.
 */
export interface NumericPrefilter {
  key: string;
  low: number;
  high: number;
}

/** Uses the first top-level field that the filter compares with a number. */
export function numericPrefilterOf(condition: ParsedCondition): NumericPrefilter | undefined {
  let prefilter: NumericPrefilter | undefined;
  for (const part of conjuncts(condition)) {
    if (part.op !== 'field' || part.keys.length !== 1 || !('value' in part.test)) continue;
    const { op, value } = part.test;
    if (typeof value !== 'number') continue;
    prefilter ??= { key: part.keys[0], low: -Infinity, high: Infinity };
    if (prefilter.key !== part.keys[0]) continue;
    if (op !== '$lt' && op !== '$lte' && value > prefilter.low) prefilter.low = value;
    if (op !== '$gt' && op !== '$gte' && value < prefilter.high) prefilter.high = value;
  }
  return prefilter;
}

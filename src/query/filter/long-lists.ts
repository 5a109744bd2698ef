// Tests a long list of conditions by hashing a document's values, so that its length does not multiply the cost.
import { hashKey, type HashKey } from '../../document/canonical';
import { rankOf } from '../../document/compare';
import type { Value } from '../../document/value';
import { someAt } from '../traverse';
import { conjuncts, type ParsedCondition } from './parsed-condition';

type Accepts = (root: Value) => boolean;

/** A shorter list is quicker to try one by one. */
export const LONG_LIST = 8;

/** The conditions that demand a value at one path. */
export interface Equalities {
  keys: string[];
  /** Each condition, under the hash of its value. */
  byValue: Map<HashKey, ParsedCondition[]>;
  conditions: Set<ParsedCondition>;
  /** The kinds of the values. Hashing an object means encoding it, which is wasted unless one is of its kind. */
  ranks: Set<number>;
}

/** Groups conditions by the paths at which they demand a value. Only its first demand at a path counts. */
export function equalitiesIn(conditions: ParsedCondition[]): Equalities[] {
  const groups = new Map<string, Equalities>();
  for (const condition of conditions) {
    for (const part of conjuncts(condition)) {
      if (part.op !== 'field' || part.test.op !== '$eq' || part.keys.length === 0) continue;
      const { keys, test } = part;
      const path = JSON.stringify(keys);
      const group: Equalities = groups.get(path) ?? {
        keys,
        byValue: new Map(),
        conditions: new Set(),
        ranks: new Set(),
      };
      if (group.conditions.has(condition)) continue;
      groups.set(path, group);
      group.conditions.add(condition);
      group.ranks.add(rankOf(test.value));
      const hash = hashKey(test.value);
      const others = group.byValue.get(hash);
      if (others) others.push(condition);
      else group.byValue.set(hash, [condition]);
    }
  }
  return [...groups.values()];
}

/** The group that best tells some alternatives apart, if it takes in enough of them to be worth a step. */
export function mostTelling(alternatives: ParsedCondition[]): Equalities | undefined {
  let best: Equalities | undefined;
  for (const group of equalitiesIn(alternatives)) {
    const isBroad = group.conditions.size * LONG_LIST >= alternatives.length;
    if (isBroad && group.byValue.size > (best?.byValue.size ?? 1)) best = group;
  }
  return best;
}

/** Whether any of the conditions holds. It tries only those that demand a value which the document has. */
export function anyByValue(group: Equalities, compileAny: (alternatives: ParsedCondition[]) => Accepts): Accepts {
  const matchers = new Map<HashKey, Accepts>();
  const matcherFor = (hash: HashKey): Accepts | undefined => {
    const alternatives = group.byValue.get(hash);
    if (!alternatives) return undefined;
    if (!matchers.has(hash)) matchers.set(hash, compileAny(alternatives));
    return matchers.get(hash);
  };
  return (root) => someHash(root, group, (hash) => matcherFor(hash)?.(root) === true);
}

/** Whether the document has all the values. */
export function allValues(group: Equalities): Accepts {
  const { byValue } = group;
  return (root) => {
    const found = new Set<HashKey>();
    return someHash(root, group, (hash) => byValue.has(hash) && found.add(hash).size === byValue.size);
  };
}

/** Visits what an equality is tested against: each value at the path, and the items of one that is an array. */
function someHash(root: Value, { keys, ranks }: Equalities, accepts: (hash: HashKey) => boolean): boolean {
  const visit = (value: Value | undefined): boolean =>
    (typeof value !== 'object' || ranks.has(rankOf(value))) && accepts(hashKey(value));
  return someAt(root, keys, (value) => visit(value) || (Array.isArray(value) && value.some(visit)));
}

import { equal } from '../../document/compare';
import { formatPath } from '../../document/path';
import type { Fields, Value } from '../../document/value';
import { compileMatcher } from '../filter/match';
import type { ParsedCondition } from '../filter/parsed-condition';
import { hasOperators, invalidUpdate } from '../operand';
import { valuesAt } from '../traverse';
import { Draft } from './draft';

interface Equality {
  keys: string[];
  value: Value;
  /** From a `$in`, which may as well ask for an item of a list. */
  isListed?: boolean;
}

/** The document that an upsert starts from: `base` with the filter's equalities set on it. */
export function upsertSeed(base: Fields, condition: ParsedCondition | undefined, change: unknown): Fields {
  const lists = hasOperators(change)
    ? [change.$push, change.$addToSet].flatMap((operands) => Object.keys(operands ?? {}))
    : [];
  const equalities = equalitiesOf(condition).filter(
    ({ keys, isListed }) => !isListed || !lists.includes(formatPath(keys)),
  );
  const draft = new Draft(base);
  for (const { keys, value } of equalities) {
    draft.update({ path: formatPath(keys), keys, rewrite: () => (value === 0 ? 0 : value) });
  }
  return draft.next;
}

/** As in MongoDB, an `$or` of one filter is that filter, and a `$in` of one value is an equality. */
function equalitiesOf(condition: ParsedCondition | undefined): Equality[] {
  if (!condition) return [];
  if (condition.op === '$and' || (condition.op === '$or' && condition.conditions.length === 1)) {
    return condition.conditions.flatMap(equalitiesOf);
  }
  if (condition.op !== 'field') return [];
  const { keys, test } = condition;
  if (test.op === '$eq') return [{ keys, value: test.value }];
  if (test.op !== '$in' || test.values.length === 0) return [];
  const [value] = test.values;
  return test.values.every((other) => equal(other, value)) ? [{ keys, value, isListed: true }] : [];
}

/**
 * The filter would not find a document that keeps only the last of two values, so each upsert would insert another.
 * `changed` is what the change made of the seed, which may have settled the field.
 */
export function refuseOverwritten(condition: ParsedCondition | undefined, seed: Fields, changed: Fields): void {
  const equalities = equalitiesOf(condition);
  if (equalities.length < 2) return;
  for (const { keys, value, isListed } of equalities) {
    const holds = compileMatcher({ op: 'field', keys, test: { op: '$eq', value } });
    if (holds(seed) || holds(changed) || (isListed && valuesAt(seed, keys).every((each) => each === undefined)))
      continue;
    throw invalidUpdate(
      'the filter gives this field more than one value, so an upsert cannot tell which to store. ' +
        'Set the field with $setOnInsert.',
      formatPath(keys),
    );
  }
}

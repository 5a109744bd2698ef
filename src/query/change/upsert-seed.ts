import { equal } from '../../document/compare';
import { formatPath } from '../../document/path';
import type { Fields, Value } from '../../document/value';
import { compileMatcher } from '../filter/match';
import type { ParsedCondition } from '../filter/parsed-condition';
import { invalidUpdate } from '../operand';
import { Draft } from './draft';

interface Equality {
  keys: string[];
  value: Value;
}

/** The document that an upsert starts from: `base` with the filter's equalities set on it. */
export function upsertSeed(base: Fields, condition: ParsedCondition | undefined): Fields {
  const equalities = condition ? equalitiesOf(condition) : [];
  const draft = new Draft(base);
  for (const { keys, value } of equalities) {
    draft.update({ path: formatPath(keys), keys, rewrite: () => (value === 0 ? 0 : value) });
  }
  if (equalities.length > 1) refuseOverwritten(equalities, draft.next);
  return draft.next;
}

/** As in MongoDB, an `$or` of one filter is that filter, and a `$in` of one value is an equality. */
function equalitiesOf(condition: ParsedCondition): Equality[] {
  if (condition.op === '$and' || (condition.op === '$or' && condition.conditions.length === 1)) {
    return condition.conditions.flatMap(equalitiesOf);
  }
  if (condition.op !== 'field') return [];
  const { keys, test } = condition;
  if (test.op === '$eq') return [{ keys, value: test.value }];
  if (test.op !== '$in' || test.values.length === 0) return [];
  const [value] = test.values;
  return test.values.every((other) => equal(other, value)) ? [{ keys, value }] : [];
}

/** The filter would not find a document that keeps only the last of two values, so each upsert would insert another. */
function refuseOverwritten(equalities: Equality[], seed: Fields): void {
  for (const { keys, value } of equalities) {
    if (compileMatcher({ op: 'field', keys, test: { op: '$eq', value } })(seed)) continue;
    throw invalidUpdate(
      'the filter gives this field more than one value, so an upsert cannot tell which to store. ' +
        'Ask for each item with { $elemMatch: { $eq: item } }, and set the field with $setOnInsert.',
      formatPath(keys),
    );
  }
}

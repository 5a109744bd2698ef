import type { Fields } from '../../document/value';
import { formatPath } from '../../document/path';
import { conjuncts, type ParsedCondition } from '../filter/parsed-condition';
import { Draft } from './draft';

/** The document that an upsert starts from: `base` with the filter's equalities set on it. */
export function upsertSeed(base: Fields, condition: ParsedCondition | undefined): Fields {
  const draft = new Draft(base);
  for (const part of condition ? conjuncts(condition) : []) {
    if (part.op !== 'field' || part.test.op !== '$eq') continue;
    const { value } = part.test;
    draft.update({ path: formatPath(part.keys), steps: part.keys, rewrite: () => (value === 0 ? 0 : value) });
  }
  return draft.next;
}

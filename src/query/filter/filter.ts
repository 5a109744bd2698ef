// Turns a user's filter, an object or a predicate, into a test that a query can run.
import type { ParsedCondition } from './parsed-condition';
import { compileMatcher, type Matcher } from './match';
import { parseFilter } from './parse-filter';

/** A filter, ready to run. One that the store makes for a text search has no condition, so no index can serve it. */
export interface CompiledFilter {
  readonly condition: ParsedCondition | undefined;
  readonly matches: Matcher;
}

export const EVERYTHING: CompiledFilter = { condition: { op: '$and', conditions: [] }, matches: () => true };

/** An index may answer for a condition by itself, so the test is compiled only when it is asked for. */
export class ConditionFilter implements CompiledFilter {
  readonly condition: ParsedCondition;
  #matches: Matcher | undefined;

  constructor(condition: ParsedCondition) {
    this.condition = condition;
  }

  get matches(): Matcher {
    this.#matches ??= compileMatcher(this.condition);
    return this.#matches;
  }
}

/** Throws `INVALID_QUERY`, also for a missing filter. */
export function compileFilter(input: unknown): CompiledFilter {
  return new ConditionFilter(parseFilter(input));
}

/** For reads, where leaving the filter out asks for everything. */
export function compileOptionalFilter(input: unknown): CompiledFilter {
  return input === undefined ? EVERYTHING : compileFilter(input);
}

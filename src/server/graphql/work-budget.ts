import { GraphQLError } from '../peers';

const MIB = 1024 * 1024;

export const MAX_QUERY_CHARS = MIB;
export const MAX_TOKENS = 20_000;
/** Counts brackets in the text, and fields and fragments once those are expanded. */
export const MAX_DEPTH = 32;
/** Each one may scan a collection. */
export const MAX_TOP_FIELDS = 100;
/** Documents that aliases fetch from a collection that the query has read already. */
export const MAX_REREAD_DOCUMENTS = 50_000;
export const MAX_EXPANDED_NODES = 50_000;
export const MAX_ARGUMENT_CHARS = 32 * MIB;
export const MAX_ANSWER_CHARS = 64 * MIB;
export const MAX_VALUES_VISITED = 2_000_000;

/** Fragments, variables and aliases let a short query ask for a lot, so the work is counted as it is done. */
export class WorkBudget {
  #left: number;
  readonly #refusal: string;

  constructor(limit: number, refusal: string) {
    this.#left = limit;
    this.#refusal = refusal;
  }

  /** Throws a `GraphQLError` once the limit is passed. */
  spend(amount = 1): void {
    this.#left -= amount;
    if (this.#left < 0) throw new GraphQLError(this.#refusal);
  }
}

/** Throws a `GraphQLError` for a depth over the limit. */
export function checkDepth(depth: number): void {
  if (depth > MAX_DEPTH) throw new GraphQLError(`The query is nested more than ${MAX_DEPTH} levels deep.`);
}

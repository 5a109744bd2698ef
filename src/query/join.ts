import { checkArgument, checkName, checkOptions, is } from '../arguments/checks';
import { hashKey, type HashKey } from '../document/canonical';
import { parsePath } from '../document/path';
import type { Doc, Value } from '../document/value';
import { allOf, type ParsedCondition } from './filter/parsed-condition';
import { compileOptionalFilter, type CompiledFilter } from './filter/filter';
import { compileMatcher } from './filter/match';
import { invalidQuery } from './operand';
import { presentValues } from './present';

export interface Join {
  alias: string;
  from: string;
  one: boolean;
  localKeys: string[];
  foreignKeys: string[];
  where: CompiledFilter;
}

const RULES = { from: is.string, localField: is.string, foreignField: is.string, where: is.anything, one: is.boolean };

export function parseJoins(input: Record<string, unknown>): Join[] {
  return Object.keys(input).map((alias) => {
    if (alias === '_id') throw invalidQuery('_id is always kept, so it is no alias.', 'join');
    checkArgument(`join.${alias}`, input[alias], is.object);
    checkOptions('join', input[alias], RULES);
    const { from, localField, foreignField, where, one } = input[alias] as Record<string, unknown>;
    checkArgument('localField', localField, is.string);
    checkArgument('foreignField', foreignField, is.string);
    return {
      alias,
      from: checkName('"from"', from),
      one: one === true,
      localKeys: parsePath(localField as string),
      foreignKeys: parsePath(foreignField as string),
      where: compileOptionalFilter(where),
    };
  });
}

/** Fetches the partners of all the documents with one query, and returns how to look up each one's. */
export function prepareJoin(
  join: Join,
  documents: readonly Doc[],
  fetch: (filter: CompiledFilter) => Doc[],
): (document: Doc) => Doc[] {
  const wanted = new Map<HashKey, Value>();
  for (const document of documents)
    for (const value of presentValues(document, join.localKeys)) wanted.set(hashKey(value), value);
  const link: ParsedCondition = {
    op: 'field',
    keys: join.foreignKeys,
    test: { op: '$in', values: [...wanted.values()] },
  };
  const isLinked = compileMatcher(link);
  const { condition, matches } = join.where;
  const partners = fetch({
    condition: condition && allOf([link, condition]),
    matches: (each) => isLinked(each) && matches(each),
  });

  const positions = new Map<HashKey, number[]>();
  partners.forEach((partner, position) => {
    for (const hash of new Set(presentValues(partner, join.foreignKeys).map(hashKey))) {
      if (!positions.get(hash)?.push(position)) positions.set(hash, [position]);
    }
  });
  return (document) => {
    const lists = presentValues(document, join.localKeys).map((value) => positions.get(hashKey(value)) ?? []);
    const found = new Set(lists.flatMap((list) => (join.one ? list.slice(0, 1) : list)));
    return [...found].sort((a, b) => a - b).map((position) => partners[position]);
  };
}

import { checkArgument, checkName, checkOptions, is } from '../arguments/checks';
import { hashKey, type HashKey } from '../document/canonical';
import { parsePath } from '../document/path';
import { setField, type Doc, type Value } from '../document/value';
import { allOf, type ParsedCondition } from './filter/parsed-condition';
import { compileOptionalFilter, type CompiledFilter } from './filter/filter';
import { compileMatcher } from './filter/match';
import { invalidQuery } from './operand';
import { presentValues } from './present';
import type { WriteDetector } from './write-detector';

export interface Join {
  alias: string;
  from: string;
  one: boolean;
  localKeys: string[];
  foreignKeys: string[];
  where: CompiledFilter;
}

type PartnerLookup = (document: Doc) => Doc[];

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
  detector: WriteDetector,
  fetch: (filter: CompiledFilter) => Doc[],
): PartnerLookup {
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
  const at = (lists: number[][]): Doc[] =>
    [...new Set(lists.flat())].sort((a, b) => a - b).map((position) => partners[position]);
  return (document) => {
    const hashes = presentValues(document, join.localKeys).map(hashKey);
    const lists = hashes.map((hash) => positions.get(hash) ?? []);
    if (!detector.hasFired) return at(join.one ? lists.map((list) => list.slice(0, 1)) : lists);
    const own = new Set(hashes);
    return at(lists)
      .flatMap((partner) => detector.stillMatching(partner, join.where) ?? [])
      .filter((partner) => presentValues(partner, join.foreignKeys).some((value) => own.has(hashKey(value))));
  };
}

/** The document with a field for each join. It shares its values with the stored documents. */
export function joinTo(document: Doc, joins: readonly Join[], lookups: readonly PartnerLookup[]): Doc {
  const joined = { ...document };
  joins.forEach(({ alias, one }, i) => {
    const partners = lookups[i](document);
    if (one && partners.length === 0) Reflect.deleteProperty(joined, alias);
    else setField<Value>(joined, alias, one ? partners[0] : partners);
  });
  return joined;
}

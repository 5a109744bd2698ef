import { is } from '../../arguments/checks';
import { copy } from '../../document/copy';
import { parsePath } from '../../document/path';
import { getField, setField, type Doc } from '../../document/value';
import { DaybookError, quote } from '../../errors';
import type { Join } from '../../query/join';
import { compileOmit, compileSelect } from '../../query/select';
import type { Engine } from '../engine/engine';
import { withLocation } from '../errors';

/** What maps a copy of a whole document of the named collection to a result, if anything does. */
export type HydrateOf = (collection: string) => ((document: Doc) => unknown) | undefined;

/** The options that narrow a result, for `checkOptions`. */
export const NARROWING = { select: is.anything, omit: is.anything };

export interface Narrowing {
  select?: unknown;
  omit?: unknown;
}

/** Compiles `select` or `omit`. `undefined` when the whole document is wanted. */
export function compileNarrowing(
  engine: Engine,
  name: string,
  options: Narrowing | undefined,
): ((document: Doc) => Doc) | undefined {
  if (options?.select === undefined && options?.omit === undefined) return undefined;
  const { select, omit } = options;
  if (select !== undefined && omit !== undefined)
    throw new DaybookError('INVALID_ARGUMENT', 'Give "select" or "omit", not both.', { path: 'omit' });
  const narrow = withLocation(name, undefined, () => (omit === undefined ? compileSelect(select) : compileOmit(omit)));
  const paths = select ?? omit;
  for (const path of Array.isArray(paths) ? (paths as string[]) : []) {
    if (!/^-\D/.test(path)) continue;
    const advice = `To leave a field out, write omit: [${quote(path.slice(1))}].`;
    engine.logger.warnOnce(
      'MINUS_IN_PATH',
      [name, path],
      `${omit ? 'omit' : 'select'} in ${quote(name)} names a field ${quote(path)}, with the minus. ${advice}`,
    );
  }
  return narrow;
}

/** Compiles what makes a result of a stored document and its partners: select or omit, then copy and hydrate. */
export function compileResultShaper(
  engine: Engine,
  name: string,
  hydrateOf: HydrateOf,
  options: Narrowing | undefined,
  joins: readonly Join[] = [],
): (joined: Doc) => unknown {
  const pick = compileNarrowing(engine, name, options);
  // `hydrate` expects a whole document, so a selection skips it.
  const hydrate = pick ? undefined : hydrateOf(name);
  if (!pick && joins.length === 0) return hydrate ? (document) => hydrate(copy(document)) : copy;
  // A join is returned whole, unless `select` or `omit` names a path inside it.
  const named = new Set(
    pick && Object.values((options?.select ?? options?.omit) as string[]).map((path) => parsePath(path)[0]),
  );
  const whole = joins
    .filter(({ alias }) => !named.has(alias))
    .map(({ alias, from }) => ({ alias, map: hydrateOf(from) }));

  return (joined) => {
    const result = copy(pick ? pick(joined) : joined);
    for (const { alias, map } of whole) {
      const partners = (pick ? copy(getField(joined, alias)) : getField(result, alias)) as Doc | Doc[] | undefined;
      if (partners === undefined) continue;
      const output = (partner: Doc): unknown => (map ? map(partner) : partner);
      setField<unknown>(result, alias, Array.isArray(partners) ? partners.map(output) : output(partners));
    }
    return hydrate ? hydrate(result) : result;
  };
}

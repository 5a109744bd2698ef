import { is } from '../../arguments/checks';
import { copy } from '../../document/copy';
import { parsePath } from '../../document/path';
import { getField, setField, type Doc, type Value } from '../../document/value';
import { DaybookError, quote } from '../../errors';
import { parseJoins, prepareJoin } from '../../query/join';
import { compileOmit, compileSelect } from '../../query/select';
import type { Engine } from '../engine/engine';
import { QueryRunner } from './query-runner';
import { withLocation } from '../errors';

/** Maps a copy of a whole document of the named collection to a result. */
export type Hydrate = (collection: string, document: Doc) => unknown;

/** Given the stored documents that may be returned, fetches what they join to, and returns a function that makes each result. */
export type ResultShaper = (documents: readonly Doc[]) => (document: Doc) => unknown;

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
      ['minus', name, path],
      `${omit ? 'omit' : 'select'} in ${quote(name)} names a field ${quote(path)}, with the minus. ${advice}`,
    );
  }
  return narrow;
}

/** Compiles what stands between a stored document and a result: join, then select or omit, then copy and hydrate. */
export function compileResultShaper(
  engine: Engine,
  name: string,
  hydrate: Hydrate,
  options: (Narrowing & { join?: Record<string, unknown> }) | undefined,
): ResultShaper {
  const pick = compileNarrowing(engine, name, options);
  const join = options?.join;
  if (!pick && join === undefined) return () => (document) => hydrate(name, copy(document));
  const joins = withLocation(name, undefined, () => parseJoins(join ?? {}));
  // A join is returned whole, unless `select` or `omit` names a path inside it.
  const named = new Set(
    pick && Object.values((options?.select ?? options?.omit) as string[]).map((path) => parsePath(path)[0]),
  );

  return (documents) => {
    const lookups = joins.map((each) =>
      prepareJoin(each, documents, (filter) => new QueryRunner(engine, each.from).run('join', { filter }).documents),
    );
    return (document) => {
      const joined: Doc = joins.length > 0 ? { ...document } : document;
      joins.forEach(({ alias, one }, i) => {
        const partners = lookups[i](document);
        if (one && partners.length === 0) Reflect.deleteProperty(joined, alias);
        else setField<Value>(joined, alias, one ? partners[0] : partners);
      });
      const result = copy(pick ? pick(joined) : joined);
      for (const { alias, from } of joins) {
        const partners = getField(pick ? joined : result, alias) as Doc | Doc[] | undefined;
        if (partners === undefined || named.has(alias)) continue;
        const output = (partner: Doc): unknown => hydrate(from, pick ? copy(partner) : partner);
        setField<unknown>(result, alias, Array.isArray(partners) ? partners.map(output) : output(partners));
      }
      // `hydrate` expects a whole document, so a selection skips it.
      return pick ? result : hydrate(name, result);
    };
  };
}

import { getField, type PlainFields } from '../../document/value';
import type { ServerContext } from '../context';
import { GraphQLError } from '../peers';
import { idFromJson, type Resources } from '../resources';
import { WorkBudget, MAX_REREAD_DOCUMENTS } from './work-budget';
import type { Selection } from './graphql-plan';
import { Projector } from './projector';

/** Returns the `data` of a query. A collection that does not exist yet is empty. */
export function runQuery(context: ServerContext, resources: Resources, selection: Selection): PlainFields {
  const { db, settings } = context;
  const projector = new Projector();
  const collections = new Set(db.collections());
  const read = new Set<string>();
  const rereads = new WorkBudget(MAX_REREAD_DOCUMENTS, 'The query reads a collection too often. Use fewer aliases.');
  const entries = Array.from(selection, ([key, field]): [string, unknown] => {
    const { name } = field;
    // The store keeps a handle for every name that it is asked for.
    if (!collections.has(name)) return [key, answerWithoutCollection(context, name)];
    const args = { ...field.args };
    const id = idFromJson(getField(args, settings.idField));
    if (id !== undefined) delete args[settings.idField];
    const byId = id === undefined ? undefined : { _id: { $in: resources.findIds(name, id) } };
    const candidates = resources.find(name, { ...narrowingFilter(args), ...byId });
    if (read.has(name)) rereads.spend(candidates.length);
    read.add(name);
    const results: unknown[] = [];
    for (const stored of candidates) {
      const document = resources.present(name, stored);
      if (projector.matches(document, args)) results.push(projector.select(document, field.selection));
    }
    return [key, results];
  });
  return Object.fromEntries(entries);
}

function answerWithoutCollection({ db, settings }: ServerContext, name: string): unknown {
  if (name === '__typename') return 'Query';
  if (name === '__schema' || name === '__type') throw new GraphQLError('There is no schema to introspect.');
  if (db.kv.has(name)) {
    throw new GraphQLError(`${name} is a single object, not a collection. Read it at ${settings.apiPrefix}/${name}.`);
  }
  return [];
}

/** Lets the store use its indexes. The projector filters again, so that equality is the same at every level. */
function narrowingFilter(args: PlainFields): PlainFields {
  return Object.fromEntries(
    Object.entries(args)
      .filter(([, value]) => typeof value !== 'object')
      .map(([name, value]) => [name, { $eq: value }]),
  );
}

import type { Context } from 'hono';
import type { PlainFields } from '../../document/value';
import type { ServerContext } from '../context';
import { HTTPException } from '../peers';
import { Resources } from '../resources';
import { addressOf } from '../rest/address';
import { found, notFound } from './answers';
import { filtersOf, parametersOf, select } from './filters';
import { pageOf } from './paging';
import { embed, expand, foreignKey } from './relations';
import { sorted } from './values';

const MAX_NAMES = 32;

/** Answers `GET` and `HEAD` as json-server does. */
export class JsonServerReads {
  readonly #context: ServerContext;
  readonly #resources: Resources;

  constructor(context: ServerContext) {
    this.#context = context;
    this.#resources = new Resources(context);
  }

  /** The whole store, in the shape of a `db.json`. */
  everything(c: Context): Response {
    const { db, settings } = this.#context;
    const collections = db.collections().map((name): [string, unknown] => [name, this.#documents(name)]);
    const singles = db.kv.keys().map((name): [string, unknown] => [name, db.kv.get<unknown>(name)]);
    const entries = [...collections, ...singles.filter(([name]) => this.#resources.isSingle(name))];
    return found(c, settings, Object.fromEntries(entries));
  }

  /** A collection, the part of one that belongs to a parent, or a single object. */
  named(c: Context): Response {
    const { db, settings } = this.#context;
    const { name } = addressOf(c);
    if (this.#resources.isCollection(name)) return this.#list(c, name);
    return db.kv.has(name) ? found(c, settings, db.kv.get<unknown>(name)) : notFound(c);
  }

  document(c: Context): Response {
    const { name, id } = addressOf(c);
    const stored = this.#resources.get(name, id);
    if (!stored) return notFound(c);
    const [document] = this.#related(
      name,
      [this.#resources.show(name, stored)],
      parametersOf(new URL(c.req.url).searchParams),
    );
    return found(c, this.#context.settings, document);
  }

  #list(c: Context, name: string): Response {
    const { db, settings } = this.#context;
    const url = new URL(c.req.url);
    const parameters = parametersOf(url.searchParams);
    const filters = filtersOf(parameters);
    const { parent, parentId } = c.req.param();
    if (parent) filters.push({ path: foreignKey(this.#resources, parent, name), operator: 'eq', values: [parentId] });
    const search = parameters.get('q')?.[0];
    const [sort, order] = ['_sort', '_order'].map((key) => parameters.get(key)?.join(',') ?? '');

    // A plain page needs only its own documents.
    let matches = filters.length > 0 || search || sort ? select(this.#resources, name, filters, search) : undefined;
    if (matches && sort) matches = sorted(matches, limited('_sort', sort.split(',')), order.split(','));
    const { start, end, headers } = pageOf(url, matches?.length ?? db.collection(name).count());
    const page = matches?.slice(start, end) ?? this.#documents(name, { skip: start, limit: end - start });
    return found(c, settings, this.#related(name, page, parameters), headers);
  }

  #documents(name: string, slice?: { skip: number; limit: number }): PlainFields[] {
    return this.#resources.find(name, {}, slice).map((document) => this.#resources.show(name, document));
  }

  #related(name: string, documents: PlainFields[], parameters: Map<string, string[]>): PlainFields[] {
    const named = (key: string): string[] => limited(key, [...new Set(parameters.get(key))].filter(Boolean));
    let result = documents;
    for (const child of named('_embed')) result = embed(this.#resources, name, result, child);
    for (const field of named('_expand')) result = expand(this.#context.db, this.#resources, result, field);
    return result;
  }
}

/** Each name costs memory for every document. */
function limited(parameter: string, names: string[]): string[] {
  if (names.length <= MAX_NAMES) return names;
  throw new HTTPException(400, { message: `"${parameter}" takes at most ${MAX_NAMES} names.` });
}

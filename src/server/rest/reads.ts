import type { Context } from 'hono';
import { toTagged } from '../../notation/tagged-json';
import { isRecord } from '../../document/value';
import type { Settings, ServerContext } from '../context';
import type { Store } from '../../index';
import { HTTPException } from '../peers';
import { idText, Resources } from '../resources';
import { addressOf, innerPath, noDocument } from './address';
import { answerRead } from './answer';
import { negotiate, render } from './formats';
import { readList } from './list';
import { parseListQuery } from './list-query';
import { linkHeader, linksAround } from './paging';

/** Answers `GET` and `HEAD`. */
export class Reads {
  readonly #db: Store;
  readonly #settings: Settings;
  readonly #resources: Resources;

  constructor(context: ServerContext) {
    this.#db = context.db;
    this.#settings = context.settings;
    this.#resources = new Resources(context);
  }

  names(c: Context): Response {
    return this.#send(c, [...new Set([...this.#db.collections(), ...this.#db.kv.keys()])]);
  }

  /** A collection or a single object. */
  named(c: Context): Response {
    const { name } = addressOf(c);
    if (this.#resources.isCollection(name)) return this.#list(c, name);
    const value = this.#db.kv.get<unknown>(name);
    if (value !== undefined) return this.#send(c, toTagged(value));
    throw new HTTPException(404, { message: `There is no collection or single object ${JSON.stringify(name)}.` });
  }

  document(c: Context): Response {
    return this.#send(c, this.#resources.present(addressOf(c).name, this.#stored(c, 404)));
  }

  /** The value at a path in a document. */
  inside(c: Context): Response {
    const { idField, apiPrefix } = this.#settings;
    const shown = this.#resources.show(addressOf(c).name, this.#stored(c, 400));
    const path = innerPath(c, apiPrefix);
    const value = path.reduce<unknown>((parent, key) => childOf(parent, key, idField), shown);
    if (value !== undefined) return this.#send(c, toTagged(value));
    throw new HTTPException(404, { message: `The document has nothing at ${JSON.stringify(path.join('/'))}.` });
  }

  #stored(c: Context, statusIfMissing: 400 | 404): Record<string, unknown> {
    const { name, id } = addressOf(c);
    const document = this.#resources.get(name, id);
    if (document) return document;
    if (!this.#resources.isSingle(name)) throw noDocument(name, id, statusIfMissing);
    throw new HTTPException(400, { message: `${JSON.stringify(name)} is a single object, so it has no ids.` });
  }

  #list(c: Context, name: string): Response {
    const url = new URL(c.req.url);
    const query = parseListQuery(url.searchParams, this.#resources, name);
    const list = readList(this.#db, this.#resources, name, query);
    const { results, total } = list;
    const { offset, limit } = query.slice;
    const link = linksAround(url, query.slice, total);
    const header = linkHeader(link);
    // CSV cannot hold the object that wraps a list.
    const wraps = this.#settings.resultObject && !negotiate(c).endsWith('/csv');
    const body = wraps ? { results, link, offset, limit, count: total } : results;
    return this.#send(c, list, body, { 'X-Total-Count': String(total), ...(header !== '' && { Link: header }) });
  }

  /** `state` is what a write's `If-Match` is checked against. */
  #send(c: Context, state: unknown, body = state, extraHeaders?: Record<string, string>): Response {
    const type = negotiate(c);
    const root = c.req.param('name') ?? 'names';
    const headers = { Vary: 'Accept', ...extraHeaders };
    return answerRead(c, this.#settings, { state, body, type, render: (json) => render(json, type, root), headers });
  }
}

function childOf(parent: unknown, key: string, idField: string): unknown {
  if (!Array.isArray(parent)) return isRecord(parent) && Object.hasOwn(parent, key) ? parent[key] : undefined;
  return parent.find((item) => isRecord(item) && idText(item[idField] ?? item._id) === key);
}

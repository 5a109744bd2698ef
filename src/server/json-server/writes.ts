import type { Context } from 'hono';
import { toTagged } from '../../notation/tagged-json';
import { getField, isRecord, type PlainFields } from '../../document/value';
import type { Id } from '../../index';
import { toValue } from '../client-json';
import type { ServerContext } from '../context';
import { resourcePath } from '../paths';
import { HTTPException } from '../peers';
import { idFromText, Resources } from '../resources';
import { addressOf, documentUrl } from '../rest/address';
import { mediaType, parseBody } from '../rest/bodies';
import { checkConditions } from '../rest/etags';
import { readText } from '../rest/request-text';
import { notFound, written } from './answers';
import { parametersOf } from './filters';
import { foreignKey, parentIdOf } from './relations';

/** Answers `POST`, `PUT`, `PATCH` and `DELETE` as json-server does, with what the store holds afterwards. */
export class JsonServerWrites {
  readonly #context: ServerContext;
  readonly #resources: Resources;

  constructor(context: ServerContext) {
    this.#context = context;
    this.#resources = new Resources(context);
  }

  create(c: Context): Promise<Response> {
    const { db, settings } = this.#context;
    const { name } = addressOf(c);
    const { parent, parentId } = c.req.param();
    return this.#write(c, (body) => {
      if (!this.#resources.isCollection(name)) return parent ? notFound(c) : this.#writeSingle(c, body);
      if (parent) body[foreignKey(this.#resources, parent, name)] = parentIdOf(this.#resources, parent, parentId);
      // A form sends 0 or '' for a document that has no id yet. json-server counts from 1.
      if (!getField(body, settings.idField)) body[settings.idField] = db.collection(name).count() === 0 ? 1 : null;
      return this.#created(c, this.#resources.create(name, body));
    });
  }

  single(c: Context): Promise<Response> {
    return this.#write(c, (body) => this.#writeSingle(c, body));
  }

  document(c: Context): Promise<Response> {
    const { db, settings } = this.#context;
    const { name, id } = addressOf(c);
    const { method } = c.req;
    return this.#write(c, (body) => {
      const stored = this.#resources.get(name, id);
      if (!stored && !(method === 'PUT' && settings.upsertOnPut)) return notFound(c);
      checkConditions(c, () => stored && this.#resources.present(name, stored));
      const _id = stored?._id ?? idFromText(id);
      if (method === 'DELETE') {
        // json-server goes on to remove every document of the store whose parent is missing, related to this one or not.
        db.collection(name).remove(_id);
        return written(c, {});
      }
      this.#context.edit({ method, collection: name, id: _id }, () =>
        stored
          ? this.#resources.replace(name, _id, { ...(method === 'PATCH' && stored), ...this.#resources.toFields(body) })
          : this.#resources.create(name, { ...body, [settings.idField]: _id }),
      );
      return stored ? written(c, this.#shown(name, _id)) : this.#created(c, _id);
    });
  }

  #writeSingle(c: Context, body: PlainFields): Response {
    const { db, settings } = this.#context;
    const { name } = addressOf(c);
    const { method } = c.req;
    if (!this.#resources.isSingle(name)) return notFound(c);
    const stored = db.kv.get<unknown>(name);
    // A list with plain values in it is a collection to json-server, so its clients mean to add to it.
    if (!isRecord(stored)) {
      throw new HTTPException(409, { message: `${JSON.stringify(name)} is neither a collection nor an object.` });
    }
    checkConditions(c, () => toTagged(stored));
    const fields = Object.fromEntries(Object.entries(body).map(([key, json]) => [key, toValue(json)]));
    const value = method === 'PATCH' ? { ...stored, ...fields } : fields;
    // Unlike `set`, `update` keeps the key's expiry.
    this.#context.edit({ method, collection: null, id: name }, () => db.kv.update(name, () => value));
    const url = new URL(c.req.url).origin + resourcePath(settings.apiPrefix, [name]);
    return written(c, value, method === 'POST' ? url : undefined);
  }

  #created(c: Context, id: Id): Response {
    const { name } = addressOf(c);
    return written(c, this.#shown(name, id), documentUrl(c, this.#context.settings.apiPrefix, name, id));
  }

  /** A hook may have removed the document, or it may have expired at once. */
  #shown(name: string, _id: Id): PlainFields {
    return this.#resources.show(name, this.#context.db.collection(name).plain.get(_id) ?? { _id });
  }

  async #write(c: Context, action: (body: PlainFields) => Response): Promise<Response> {
    const text = c.req.method === 'DELETE' ? '' : await readText(c);
    return this.#context.write(() => action(bodyOf(c, text)));
  }
}

/** JSON or a form. json-server takes JSON under another type for no fields, and a `PUT` then empties the document. */
function bodyOf(c: Context, text: string): PlainFields {
  if (text === '' && c.req.method !== 'PUT') return {};
  if (mediaType(c) === 'application/x-www-form-urlencoded' && !/^\s*([[{]|$)/.test(text)) {
    const form = parametersOf(new URLSearchParams(text));
    return Object.fromEntries([...form].map(([key, values]) => [key, values.length > 1 ? values : values[0]]));
  }
  const body = parseBody(text);
  if (isRecord(body)) return body;
  throw new HTTPException(400, { message: 'The body must be a JSON object.' });
}

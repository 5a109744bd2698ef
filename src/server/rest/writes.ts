import type { Context } from 'hono';
import { toTagged } from '../../notation/tagged-json';
import type { PlainFields } from '../../document/value';
import type { Id } from '../../index';
import { toValue } from '../client-json';
import type { ServerContext } from '../context';
import { HTTPException } from '../peers';
import { idFromText, Resources, type StoredDocument } from '../resources';
import { addressOf, documentUrl, noDocument } from './address';
import { parseBody, parsePatch, type Patch } from './bodies';
import { checkConditions } from './etags';
import { readList } from './list';
import { parseListQuery } from './list-query';
import { readText } from './request-text';

/** Answers `POST`, `PUT`, `PATCH` and `DELETE`. What a write depends on is read inside its transaction. */
export class Writes {
  readonly #context: ServerContext;
  readonly #resources: Resources;

  constructor(context: ServerContext) {
    this.#context = context;
    this.#resources = new Resources(context);
  }

  async create(c: Context): Promise<Response> {
    const { db, settings } = this.#context;
    const { name } = addressOf(c);
    const id = await this.#write(c, (text) => {
      const body = parseBody(text);
      checkConditions(c, () =>
        this.#resources.isCollection(name)
          ? readList(db, this.#resources, name, parseListQuery(new URL(c.req.url).searchParams, this.#resources, name))
          : undefined,
      );
      return this.#resources.create(name, body);
    });
    return c.json({ id }, 201, { Location: documentUrl(c, settings.apiPrefix, name, id) });
  }

  async document(c: Context): Promise<Response> {
    const { db } = this.#context;
    const { name, id } = addressOf(c);
    await this.#write(c, (text) => {
      if (c.req.method === 'PUT') return this.#put(c, parseBody(text));
      const stored = this.#resources.get(name, id);
      const patch = c.req.method === 'PATCH' ? this.#parsePatch(c, text, stored) : undefined;
      if (!stored) throw noDocument(name, id);
      this.#check(c, stored);
      const collection = db.collection(name);
      if (!patch) {
        collection.remove(stored._id);
        return;
      }
      this.#edit(c, name, stored._id, () =>
        'merge' in patch
          ? collection.mergePatch(stored._id, this.#resources.toFields(patch.merge))
          : collection.jsonPatch(stored._id, patch.operations),
      );
    });
    return c.body(null, 204);
  }

  async single(c: Context): Promise<Response> {
    const { db, settings } = this.#context;
    const { name } = addressOf(c);
    const { method } = c.req;
    await this.#write(c, (text) => {
      const value = method === 'PUT' ? toValue(parseBody(text)) : undefined;
      const patch = method === 'PATCH' ? parsePatch(c, text) : undefined;
      const mayCreate = method === 'PUT' && settings.upsertOnPut;
      if (this.#resources.isCollection(name)) {
        const message = `${JSON.stringify(name)} is a collection, not a single object. Add an id to the path.`;
        throw new HTTPException(mayCreate ? 409 : 404, { message });
      }
      if (!mayCreate && !db.kv.has(name)) {
        throw new HTTPException(404, { message: `There is no single object ${JSON.stringify(name)}.` });
      }
      checkConditions(c, () => toTagged(db.kv.get(name)));
      if (method === 'DELETE') {
        db.kv.delete(name);
        return;
      }
      this.#edit(c, null, name, () => {
        // Unlike `set`, `update` keeps the key's expiry.
        if (!patch) db.kv.update(name, () => value);
        else if ('merge' in patch) db.kv.mergePatch(name, toValue(patch.merge));
        else db.kv.jsonPatch(name, patch.operations);
      });
    });
    return c.body(null, 204);
  }

  #put(c: Context, body: unknown): void {
    const fields = this.#resources.toFields(body);
    const { settings } = this.#context;
    const { name, id } = addressOf(c);
    const stored = this.#resources.get(name, id);
    if (!stored && !settings.upsertOnPut) throw noDocument(name, id);
    this.#check(c, stored);
    if (!stored) {
      const _id = idFromText(id);
      const created = { ...(body as PlainFields), [settings.idField]: _id };
      return this.#edit(c, name, _id, () => this.#resources.create(name, created));
    }
    this.#edit(c, name, stored._id, () => this.#resources.replace(name, stored._id, fields));
  }

  #parsePatch(c: Context, text: string, stored: StoredDocument | undefined): Patch {
    const { idField } = this.#context.settings;
    if (!stored || !Object.hasOwn(stored, idField)) return parsePatch(c, text, idField);
    const standsForId = !this.#resources.showsOwnId(addressOf(c).name, stored);
    return parsePatch(c, text, standsForId ? idField : undefined, { [idField]: stored[idField] });
  }

  #edit(c: Context, collection: string | null, id: Id, action: () => unknown): void {
    this.#context.edit({ method: c.req.method, collection, id }, action);
  }

  #check(c: Context, stored: StoredDocument | undefined): void {
    checkConditions(c, () => stored && this.#resources.present(addressOf(c).name, stored));
  }

  async #write<T>(c: Context, action: (body: string) => T): Promise<T> {
    const text = c.req.method === 'DELETE' ? '' : await readText(c);
    return this.#context.write(() => action(text));
  }
}

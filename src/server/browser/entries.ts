import { createHash } from 'node:crypto';
import type { Edit, Outcome, Results } from '../../store/commands/command';
import type { Eventually } from '../../addon/store-access';
import { isRecord } from '../../document/value';
import { codeOf } from '../../errors';
import type { Id } from '../../index';
import type { ServerContext } from '../context';
import { HTTPException } from '../peers';
import { Resources } from '../resources';
import { badRequest, taggedText } from './parse';

const CHANGED = 'It changed after it was opened.';

/** The editor's text, and the version that a write must name. */
interface Shown {
  id: Id;
  text: string;
  version: string;
}

interface Saved extends Shown {
  warnings: string[];
}

type Change = Partial<Pick<Edit, 'expected' | 'removed' | 'written'>>;

/**
 * What the editor works on: the documents of a collection, or without one the values of `kv`. Each write is a command
 * that says what it expects to find, since it may run later or in another process.
 */
export class Entries {
  readonly #context: ServerContext;
  readonly #collection: string | undefined;

  constructor(context: ServerContext, collection: string | undefined) {
    this.#context = context;
    this.#collection = collection;
  }

  /** Throws a 404. */
  async read(id: Id): Promise<Shown> {
    return show(id, await this.#stored(id));
  }

  /** Adds a document, or a key given as `{ key, value }`. Never overwrites. */
  async create(body: unknown): Promise<Saved> {
    if (this.#collection !== undefined) return this.#insert(this.#collection, asDocument(body));
    if (!isRecord(body) || typeof body.key !== 'string' || Object.keys(body).sort().join() !== 'key,value') {
      throw badRequest('Write a new key as { "key": "name", "value": … }.');
    }
    const { key: id, value } = body;
    return this.#write({ expected: [{ id }], written: [{ id, value }] }).catch(
      onConflict(409, 'That key exists already.'),
    );
  }

  /** Throws a 412 unless `version` is the stored one. A key keeps its expiry. */
  async save(id: Id, version: string | undefined, body: unknown): Promise<Saved> {
    const expected = await this.#expect(id, version);
    const value = this.#collection === undefined ? body : asDocument(body);
    return this.#write({ expected, written: [{ id: this.#storedId(id), value }] }).catch(onConflict(412, CHANGED));
  }

  /** Throws a 412 unless `version` is the stored one. */
  async remove(id: Id, version: string | undefined): Promise<void> {
    const expected = await this.#expect(id, version);
    await this.#execute({ expected, removed: [this.#storedId(id)] }).catch(onConflict(412, CHANGED));
  }

  async #insert(collection: string, document: Record<string, unknown>): Promise<Saved> {
    const nextId = (): Eventually<number | undefined> =>
      this.#context.read(() => new Resources(this.#context).countedId(collection));
    let id = Object.hasOwn(document, '_id') ? undefined : await nextId();
    while (id !== undefined) {
      try {
        return await this.#write({ expected: [{ id }], written: [{ value: { _id: id, ...document } }] });
      } catch (error) {
        if (codeOf(error) !== 'CONFLICT') throw error;
        // Another writer took the id meanwhile.
        const taken: number = id;
        id = await nextId();
        if (id === taken) throw error;
      }
    }
    return this.#write({ written: [{ value: document }] });
  }

  async #expect(id: Id, version: string | undefined): Promise<Edit['expected']> {
    if (version === undefined) throw badRequest('Name the version that this write replaces.');
    const value = await this.#stored(id);
    if (version !== show(id, value).version) throw new HTTPException(412, { message: CHANGED });
    return [{ id: this.#storedId(id), value }];
  }

  /** Gives what is stored afterwards, which a schema or a hook may have changed. */
  async #write(change: Change): Promise<Saved> {
    const { result, warnings } = await this.#execute(change);
    return { ...(await this.read(result.ids[0])), warnings: warnings.map(({ message }) => message) };
  }

  #execute(change: Change): Promise<Outcome<Results['edit']>> {
    const collection = this.#collection ?? null;
    return this.#context.execute({ type: 'edit', collection, expected: [], removed: [], written: [], ...change });
  }

  #stored(id: Id): Eventually<unknown> {
    const { db } = this.#context;
    const collection = this.#collection;
    return this.#context.read(() => {
      const value: unknown = collection === undefined ? db.kv.get(String(id)) : db.collection(collection).plain.get(id);
      if (value === undefined) throw new HTTPException(404, { message: 'It is no longer in the store.' });
      return value;
    });
  }

  #storedId(id: Id): Id {
    return this.#collection === undefined ? String(id) : id;
  }
}

function show(id: Id, value: unknown): Shown {
  const text = taggedText(value, 2);
  return { id, text, version: createHash('sha256').update(text).digest('base64url') };
}

function onConflict(status: 409 | 412, message: string): (error: unknown) => never {
  return (error) => {
    throw codeOf(error) === 'CONFLICT' ? new HTTPException(status, { message }) : error;
  };
}

function asDocument(value: unknown): Record<string, unknown> {
  if (!isRecord(value)) throw badRequest('A document must be a JSON object.');
  // An id cannot be a BigInt. As text it keeps its digits.
  return typeof value._id === 'bigint' ? { ...value, _id: String(value._id) } : value;
}

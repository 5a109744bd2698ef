import { randomUUID } from 'node:crypto';
import { admitFields } from '../../document/admit';
import { checkArgument, checkId, checkOptions, is, refuseAsync, refusePromise, rule } from '../../document/arguments';
import { copy } from '../../document/copy';
import { setField, type Doc, type Fields, type Id } from '../../document/value';
import { newId } from './ids';
import { isStandardSchema, Schema } from './schema';
import type { CollectionOptions } from '../types';
import { withLocation } from '../errors';

const none = is.oneOf(null);
const OPTIONS = {
  schema: is.either(rule('a Standard Schema', isStandardSchema), is.function, none),
  defaults: is.either(is.object, is.function, none),
  timestamps: is.either(is.boolean, none),
  ids: is.either(is.oneOf('nanoid', 'uuid', 'increment'), is.function, none),
  hydrate: is.either(is.function, none),
};
const NOT_A_CLASS = rule('a function such as (doc) => new User(doc)', (value) => !/^class\b/.test(String(value)));
const NOT_AN_ID = rule('an object without an _id', (value) => (value as Fields)._id === undefined);

/** A collection's options: what the application asks of its documents. They are not stored. */
export class CollectionSettings {
  timestamps = false;
  readonly #collection: string;
  /** The names of the options that are set. */
  readonly #given = new Set<string>();
  #schema: Schema | undefined;
  #defaults: (() => Fields) | undefined;
  #ids: 'nanoid' | 'uuid' | 'increment' | ((document: Fields) => unknown) = 'nanoid';
  #hydrate: ((document: Doc) => unknown) | undefined;

  constructor(collection: string) {
    this.#collection = collection;
  }

  /** Takes over the options given, or none of them if one is wrong. */
  configure(options: unknown): void {
    checkOptions('collection', options, OPTIONS);
    const { schema, defaults, timestamps, ids, hydrate } = options as CollectionOptions<Fields, unknown>;
    for (const [name, callback] of Object.entries({ schema, defaults, ids, hydrate })) {
      refuseAsync(callback, `The option "${name}"`, 'INVALID_ARGUMENT');
    }
    checkArgument('hydrate', hydrate, NOT_A_CLASS);
    if (defaults !== undefined) this.#defaults = defaults === null ? undefined : this.#compileDefaults(defaults);
    if (schema !== undefined)
      this.#schema = schema === null ? undefined : new Schema(schema as (document: Fields) => unknown);
    if (timestamps !== undefined) this.timestamps = timestamps ?? false;
    if (ids !== undefined) this.#ids = ids ?? 'nanoid';
    if (hydrate !== undefined) this.#hydrate = hydrate ?? undefined;
    for (const name of Object.keys(OPTIONS)) {
      const value = (options as Record<string, unknown>)[name];
      if (value === null || value === false) this.#given.delete(name);
      else if (value !== undefined) this.#given.add(name);
    }
  }

  get isEmpty(): boolean {
    return this.#given.size === 0;
  }

  /** Whether an update may be stored otherwise than it was asked for. */
  get rewrites(): boolean {
    return this.timestamps || this.#schema !== undefined;
  }

  withDefaults(fields: Fields): Fields {
    if (!this.#defaults) return fields;
    const filled = { ...fields };
    for (const [key, value] of Object.entries(this.#defaults()))
      if (!Object.hasOwn(filled, key)) setField(filled, key, value);
    return filled;
  }

  /** The id for a document that has none. */
  idFor(fields: Fields, highestId: number): Id {
    const ids = this.#ids;
    if (ids === 'nanoid') return newId();
    if (ids === 'uuid') return randomUUID();
    const id = ids === 'increment' ? highestId + 1 : ids(copy(fields));
    return withLocation(this.#collection, undefined, () =>
      checkId(refusePromise(id, 'The option "ids"', 'INVALID_ARGUMENT'), 'INVALID_DOCUMENT'),
    );
  }

  /** The id that follows from a document's own fields, where the `ids` option is a function. */
  naturalId(fields: Fields): Id | undefined {
    return typeof this.#ids === 'function' ? this.idFor(this.withDefaults(fields), 0) : undefined;
  }

  /** What the schema makes of a document. Throws `VALIDATION_FAILED`. */
  validate(document: Doc): Fields {
    return (
      this.#schema?.apply(this.#collection, document, this.timestamps ? ['_id', 'createdAt', 'updatedAt'] : ['_id']) ??
      document
    );
  }

  /** The document must be a copy, since the user's function may change it. */
  hydrate(document: Doc): unknown {
    return this.#hydrate ? this.#hydrate(document) : document;
  }

  #compileDefaults(defaults: object | (() => unknown)): () => Fields {
    const admit = (input: unknown): Fields => {
      const fields = withLocation(this.#collection, undefined, () =>
        admitFields(input, 'INVALID_DOCUMENT', 'The defaults'),
      );
      checkArgument('defaults', fields, NOT_AN_ID);
      return fields;
    };
    if (typeof defaults === 'function')
      return () => admit(refusePromise((defaults as () => unknown)(), 'The option "defaults"', 'INVALID_ARGUMENT'));
    const fixed = admit(defaults);
    return () => fixed;
  }
}

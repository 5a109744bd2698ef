import { randomUUID } from 'node:crypto';
import { checkId, checkOptions, is, refuseAsync, refusePromise, rule } from '../../arguments/checks';
import { copy } from '../../document/copy';
import type { Doc, Fields, Id } from '../../document/value';
import { DaybookError } from '../../errors';
import { Defaults } from './defaults';
import { newId, uuidv7 } from './ids';
import { isStandardSchema, Schema, type Complaint } from './schema';
import { STAMPS } from './timestamps';
import type { CollectionOptions } from '../types';
import { withLocation } from '../errors';

const none = is.oneOf(null);
const OPTIONS = {
  schema: is.either(rule('a Standard Schema', isStandardSchema), is.function, none),
  defaults: is.either(is.object, is.function, none),
  backfill: is.either(is.boolean, none),
  timestamps: is.either(is.boolean, none),
  ids: is.either(is.oneOf('nanoid', 'uuid', 'uuidv7', 'increment'), is.function, none),
  hydrate: is.either(is.function, none),
};

/** A collection's options: what the application asks of its documents. They are not stored. */
export class CollectionSettings {
  timestamps = false;
  defaults = new Defaults();
  schema: Schema | undefined;
  /** It must get a copy, since it may change the document. */
  hydrate: ((document: Doc) => unknown) | undefined;
  readonly #collection: string;
  /** The names of the options that are set. */
  readonly #given = new Set<string>();
  #ids: 'nanoid' | 'uuid' | 'uuidv7' | 'increment' | ((document: Fields) => unknown) = 'nanoid';

  constructor(collection: string) {
    this.#collection = collection;
  }

  /** Takes over the options given, or none of them if one is wrong or `adopt`, which gets any new defaults, throws. */
  configure(options: unknown, adopt: (defaults: Defaults) => void): void {
    checkOptions('collection', options, OPTIONS);
    const { schema, defaults, backfill, timestamps, ids, hydrate } = options as CollectionOptions<Fields, unknown>;
    for (const [name, callback] of Object.entries({ schema, defaults, ids, hydrate })) {
      refuseAsync(callback, `The option "${name}"`, 'INVALID_ARGUMENT');
    }
    if (typeof hydrate === 'function' && /^class\b/.test(String(hydrate))) {
      const message = `"hydrate" is a class, which cannot be called without new. Pass (doc) => new ${hydrate.name || 'User'}(doc).`;
      throw new DaybookError('INVALID_ARGUMENT', message, { path: 'hydrate' });
    }
    if (defaults !== undefined || backfill !== undefined) {
      const next = this.defaults.with(this.#collection, defaults, backfill);
      adopt(next);
      this.defaults = next;
    }
    if (schema !== undefined)
      this.schema = schema === null ? undefined : new Schema(schema as (document: Fields) => unknown);
    if (timestamps !== undefined) this.timestamps = timestamps ?? false;
    if (ids !== undefined) this.#ids = ids ?? 'nanoid';
    if (hydrate !== undefined) this.hydrate = hydrate ?? undefined;
    for (const name of Object.keys(OPTIONS)) {
      const value = (options as Record<string, unknown>)[name];
      if (value === null || value === false) this.#given.delete(name);
      else if (value !== undefined) this.#given.add(name);
    }
  }

  get isEmpty(): boolean {
    return this.#given.size === 0;
  }

  /** The id for a document that has none. */
  idFor(fields: Fields, highestId: number): Id {
    const ids = this.#ids;
    if (ids === 'nanoid') return newId();
    if (ids === 'uuid') return randomUUID();
    if (ids === 'uuidv7') return uuidv7();
    const id = ids === 'increment' ? highestId + 1 : ids(copy(fields));
    return withLocation(this.#collection, undefined, () =>
      checkId(refusePromise(id, 'The option "ids"', 'INVALID_ARGUMENT'), 'INVALID_DOCUMENT'),
    );
  }

  /** The id that follows from a document's own fields, where the `ids` option is a function. */
  naturalId(fields: Fields, defaults: Defaults): Id | undefined {
    return typeof this.#ids === 'function' ? this.idFor(defaults.fill(fields), 0) : undefined;
  }

  /** What the schema makes of a document, which is to replace `stored` if that is given. Throws `VALIDATION_FAILED`. */
  validate(document: Doc, stored?: Doc): Fields {
    return this.schema?.apply(this.#collection, document, this.#managed, stored) ?? document;
  }

  /** What the schema has against a document. */
  issuesOf(document: Doc): Complaint[] {
    return this.schema?.issuesOf(document, this.#managed) ?? [];
  }

  get #managed(): string[] {
    return this.timestamps ? ['_id', ...STAMPS] : ['_id'];
  }
}

import { admitFields } from '../../document/admit';
import { applyEdits } from '../../document/apply-edits';
import { refusePromise } from '../../arguments/checks';
import type { Edit, Keys } from '../../document/diff';
import { getField, isFields, type Fields } from '../../document/value';
import { DaybookError } from '../../errors';
import { withLocation } from '../errors';

type Source = Fields | (() => Fields) | undefined;

/** What a document gets for the fields that it lacks: at the top level, or with `backfill` at any depth. */
export class Defaults {
  readonly backfill: boolean;
  /** The option: fixed fields, or a user's function with its result checked. */
  readonly #source: Source;
  /** One result of the source. It tells whether a document lacks anything, with no call of a user's function. */
  #sample: Fields | undefined;

  constructor(source?: Source, backfill = false) {
    this.#source = source;
    this.backfill = backfill;
  }

  get isFunction(): boolean {
    return typeof this.#source === 'function';
  }

  /** With the options that are given in place of the present ones. */
  with(collection: string, defaults: object | null | undefined, backfill: boolean | null | undefined): Defaults {
    const source =
      defaults === undefined ? this.#source : defaults === null ? undefined : compile(collection, defaults);
    return new Defaults(source, backfill === undefined ? this.backfill : (backfill ?? false));
  }

  /** For one document that is filled more than once: a function runs when first needed, and never again. */
  madeOnce(): Defaults {
    const source = this.#source;
    if (typeof source !== 'function') return this;
    let made: Fields | undefined;
    const once = new Defaults(() => {
      made ??= source();
      return made;
    }, this.backfill);
    once.#sample = this.#sample;
    return once;
  }

  /** A new document with its defaults. */
  fill(fields: Fields): Fields {
    return this.#source ? (applyEdits(fields, missing(fields, this.#make(), this.backfill)) as Fields) : fields;
  }

  /** The same, but only with `backfill`. */
  backfilled(fields: Fields): Fields {
    return applyEdits(fields, this.backfillEdits(fields)) as Fields;
  }

  /** Makes the sample. Call it before the first `backfillEdits`. */
  takeSample(): void {
    this.#sample = this.backfill ? this.#make() : undefined;
  }

  /** The edits that give a stored document what it lacks. */
  backfillEdits(document: Fields): Edit[] {
    if (!this.#sample || missing(document, this.#sample, true).length === 0) return [];
    return missing(document, this.#make(), true);
  }

  #make(): Fields {
    return typeof this.#source === 'function' ? this.#source() : (this.#source ?? {});
  }
}

/** With whatever it lacks of the defaults, at any depth. The same object if that is nothing. */
export function filledFrom(fields: Fields, defaults: Fields): Fields {
  const edits = missing(fields, defaults, true);
  return edits.length > 0 ? (applyEdits(fields, edits) as Fields) : fields;
}

/** `null` and arrays count as values, so nothing is filled in below them. */
function missing(fields: Fields, defaults: Fields, isDeep: boolean, keys: Keys = [], edits: Edit[] = []): Edit[] {
  for (const key of Object.keys(defaults)) {
    const [value, fallback] = [getField(fields, key), defaults[key]];
    if (value === undefined) edits.push([[...keys, key], fallback]);
    else if (isDeep && isFields(value) && isFields(fallback)) missing(value, fallback, true, [...keys, key], edits);
  }
  return edits;
}

function compile(collection: string, defaults: object): Source {
  const admit = (input: unknown): Fields => {
    const fields = withLocation(collection, undefined, () => admitFields(input, 'INVALID_DOCUMENT', 'The defaults'));
    if (fields._id === undefined) return fields;
    const message = '"defaults" has an _id, but each document needs its own. Leave it out, and use the option "ids".';
    throw new DaybookError('INVALID_ARGUMENT', message, { path: 'defaults' });
  };
  if (typeof defaults === 'function')
    return () => admit(refusePromise((defaults as () => unknown)(), 'The option "defaults"', 'INVALID_ARGUMENT'));
  return admit(defaults);
}

import { admitFields } from '../../document/admit';
import { applyEdits } from '../../document/apply-edits';
import { refusePromise } from '../../arguments/checks';
import type { Edit, Keys } from '../../document/diff';
import { getField, isFields, type Fields } from '../../document/value';
import { DaybookError } from '../../errors';
import { withLocation } from '../errors';

/** What a document gets for the fields that it lacks: at the top level, or with `backfill` at any depth. */
export class Defaults {
  readonly backfill: boolean;
  readonly #make: (() => Fields) | undefined;
  /** One result of `#make`. It tells whether a document lacks anything, with no call of a user's function. */
  #sample: Fields | undefined;

  constructor(make?: () => Fields, backfill = false) {
    this.#make = make;
    this.backfill = backfill;
  }

  /** With the options that are given in place of the present ones. */
  with(collection: string, defaults: object | null | undefined, backfill: boolean | null | undefined): Defaults {
    const make = defaults === undefined ? this.#make : defaults === null ? undefined : compile(collection, defaults);
    return new Defaults(make, backfill === undefined ? this.backfill : (backfill ?? false));
  }

  /** A new document with its defaults. */
  fill(fields: Fields): Fields {
    return this.#make ? (applyEdits(fields, missing(fields, this.#make(), this.backfill)) as Fields) : fields;
  }

  /** The same, but only with `backfill`. */
  backfilled(fields: Fields): Fields {
    return applyEdits(fields, this.backfillEdits(fields)) as Fields;
  }

  /** Makes the sample. Call it before the first `backfillEdits`. */
  takeSample(): void {
    this.#sample = this.backfill ? this.#make?.() : undefined;
  }

  /** The edits that give a stored document what it lacks. */
  backfillEdits(document: Fields): Edit[] {
    if (!this.#make || !this.#sample || missing(document, this.#sample, true).length === 0) return [];
    return missing(document, this.#make(), true);
  }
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

function compile(collection: string, defaults: object): () => Fields {
  const admit = (input: unknown): Fields => {
    const fields = withLocation(collection, undefined, () => admitFields(input, 'INVALID_DOCUMENT', 'The defaults'));
    if (fields._id === undefined) return fields;
    const message = '"defaults" has an _id, but each document needs its own. Leave it out, and use the option "ids".';
    throw new DaybookError('INVALID_ARGUMENT', message, { path: 'defaults' });
  };
  if (typeof defaults === 'function')
    return () => admit(refusePromise((defaults as () => unknown)(), 'The option "defaults"', 'INVALID_ARGUMENT'));
  const fixed = admit(defaults);
  return () => fixed;
}

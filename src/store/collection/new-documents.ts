// What stands in for a document that is not there: the start of an upsert, and the result of `getOrDefault`.
import { parsePath } from '../../document/path';
import { isFields, type Fields, type Id, type Value } from '../../document/value';
import type { Changer } from '../../query/change/change';
import { refuseOverwritten, upsertSeed } from '../../query/change/upsert-seed';
import type { ParsedCondition } from '../../query/filter/parsed-condition';
import { hasOperators } from '../../query/operand';
import type { Engine } from '../engine/engine';
import { withLocation } from '../errors';
import { warnOfUnknownDefaults } from '../warnings';
import type { CollectionSettings } from './collection-settings';
import { filledFrom } from './defaults';

/** The result of these does not depend on the value that was there. */
const OVERWRITING = new Set(['$set', '$setOnInsert', '$unset']);

/** A change as the user gave it, and compiled. */
export interface Upsert {
  change: unknown;
  changer: Changer;
  id?: Id;
  condition?: ParsedCondition | undefined;
}

export class NewDocuments {
  readonly #engine: Engine;
  readonly #name: string;
  readonly #settings: CollectionSettings;

  constructor(engine: Engine, name: string, settings: CollectionSettings) {
    this.#engine = engine;
    this.#name = name;
    this.#settings = settings;
  }

  /** The defaults under this id. Whatever making them writes, such as a step of a sequence, is undone. */
  unsaved(id: Id): Fields {
    const { defaults, schema } = this.#settings;
    if (!defaults.isFunction && !schema?.mayHaveDefaults) return defaults.fill({ _id: id });
    return this.#engine.withoutWrites(() => {
      const fields = defaults.fill({ _id: id });
      return schema ? filledFrom(fields, schema.defaultsFor(fields) ?? this.#unknown()) : fields;
    });
  }

  /** Applies the change to the defaults and to what the id or the filter says. Call it inside a transaction. */
  changed({ change, changer, id, condition }: Upsert): { fields: Fields; id: Value | undefined } {
    const defaults = this.#settings.defaults.madeOnce();
    const base = defaults.fill(id === undefined ? {} : { _id: id });
    const seed = withLocation(this.#name, id, () => upsertSeed(base, condition, change));
    const { next } = changer(this.#withSchemaDefaults(seed, change, changer), true);
    withLocation(this.#name, id, () => refuseOverwritten(condition, seed, next));
    const fields = defaults.backfilled(next);
    return { fields, id: seed._id === undefined ? fields._id : seed._id };
  }

  /** The schema runs after the change, which is too late for the defaults that the change builds on. */
  #withSchemaDefaults(seed: Fields, change: unknown, changer: Changer): Fields {
    const { schema } = this.#settings;
    if (!schema?.mayHaveDefaults) return seed;
    if (typeof change === 'function') return filledFrom(seed, schema.startingValues(seed) ?? this.#unknown());
    if (!hasOperators(change)) return seed;
    const overwrites = Object.keys(change).every((op) => OVERWRITING.has(op));
    const paths = Object.entries(change).flatMap(([op, operands]) =>
      Object.keys(operands ?? {})
        .map((path) => parsePath(path))
        .filter((keys) => keys.length > 1 || !OVERWRITING.has(op)),
    );
    if (paths.length === 0) return seed;
    const wanted = (field: string): boolean => paths.some(([first]) => first === field);
    const filled = filledFrom(seed, schema.startingValues(seed, wanted) ?? (overwrites ? {} : this.#unknown()));
    if (paths.every((keys) => keys.length === 1)) return filled;
    // The objects that the change makes on its way have defaults of their own.
    const hollow = filledFrom(filled, objectsIn(changer(filled, true).next));
    return hollow === filled ? filled : filledFrom(filled, schema.startingValues(hollow, wanted) ?? {});
  }

  #unknown(): Fields {
    warnOfUnknownDefaults(this.#engine.logger, this.#name);
    return {};
  }
}

/** The nested objects, without any other value. */
function objectsIn(fields: Fields): Fields {
  return Object.fromEntries(
    Object.entries(fields).flatMap(([key, value]) => (isFields(value) ? [[key, objectsIn(value)]] : [])),
  );
}

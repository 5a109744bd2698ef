// Keeps count of the shapes of query that examine more documents than they return.
import type { Query } from '../../query/execute';
import type { Table } from '../../query/table';
import type { QueryWork } from '../../query/visit';
import type { Engine } from '../engine/engine';
import type { Health } from '../types/health';
import { outlineOf, pathsOf, serves, shapesOf, type Shape } from './shapes';

const SHOWN = 10;
const KEPT = 100;
/** Paths may come from a server's clients, so their length is bounded too. */
const MAX_KEY_LENGTH = 2000;
/** A query that has an index and wastes less than this is not worth the time to find its shape. */
const SMALL_WASTE = 32;
const ID_INDEX = { paths: ['_id'], unique: true };

interface Tally {
  collection: string;
  shape: Shape;
  /** The indexes that could have helped when the count began. With others, the count says nothing any more. */
  indexes: string;
  calls: number;
  examined: number;
  returned: number;
  /** The weight of the shape that it displaced, so that a frequent newcomer is not always the next to go. */
  headStart: number;
}

interface Recalled {
  collection: string;
  tallies: Tally[];
}

const byEngine = new WeakMap<Engine, Unindexed>();

export function unindexedOf(engine: Engine): Unindexed {
  const known = byEngine.get(engine);
  if (known) return known;
  const unindexed = new Unindexed(engine);
  byEngine.set(engine, unindexed);
  return unindexed;
}

export function isWasteful({ index, examined, returned }: QueryWork): boolean {
  return examined - returned >= (index === null ? 1 : SMALL_WASTE);
}

class Unindexed {
  readonly #engine: Engine;
  readonly #tallies = new Map<string, Tally>();
  /** By a table's list of indexes, which is replaced whenever they change, and then by a query's outline. */
  #recent = new WeakMap<Table['indexes'], Map<string, Recalled>>();

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  note(collection: string, table: Table, query: Query, { examined, returned }: QueryWork): void {
    for (const tally of this.#recall(collection, table, query)) {
      tally.calls++;
      tally.examined += examined;
      tally.returned += returned;
    }
  }

  worst(): Health['unindexed'] {
    const shown: Health['unindexed'] = [];
    for (const [key, tally] of [...this.#tallies].sort(([, a], [, b]) => wasteOf(b) - wasteOf(a))) {
      const { collection, shape, indexes, calls, examined, returned } = tally;
      if (this.#indexesFor(collection, shape) !== indexes) this.#forget(key);
      else if (shown.push({ collection, paths: pathsOf(shape), calls, examined, returned }) === SHOWN) break;
    }
    return shown;
  }

  /** Working out a query's shapes takes longer than a scan of a small collection, so the outcome is remembered. */
  #recall(collection: string, { indexes }: Table, query: Query): Tally[] {
    const outline = outlineOf(query);
    if (outline === undefined || outline.length > MAX_KEY_LENGTH) return this.#talliesOf(collection, query);
    const known = this.#recent.get(indexes)?.get(outline);
    if (known?.collection === collection) return known.tallies;
    const tallies = this.#talliesOf(collection, query);
    const recent = this.#recent.get(indexes) ?? new Map<string, Recalled>();
    if (recent.size === KEPT) recent.clear();
    this.#recent.set(indexes, recent.set(outline, { collection, tallies }));
    return tallies;
  }

  #talliesOf(collection: string, query: Query): Tally[] {
    const tallies = new Set<Tally>();
    for (const shape of shapesOf(query)) {
      const key = keyOf(collection, shape);
      const indexes = this.#indexesFor(collection, shape);
      if (indexes === undefined || key.length > MAX_KEY_LENGTH) continue;
      let tally = this.#tallies.get(key);
      if (tally?.indexes !== indexes) {
        this.#forget(key);
        tally = { collection, shape, indexes, calls: 0, examined: 0, returned: 0, headStart: this.#makeRoom() };
        this.#tallies.set(key, tally);
      }
      tallies.add(tally);
    }
    return [...tallies];
  }

  #forget(key: string): void {
    if (this.#tallies.delete(key)) this.#recent = new WeakMap();
  }

  /** Names the indexes that begin with one of the shape's paths. `undefined` if one serves it, or the collection is gone. */
  #indexesFor(collection: string, shape: Shape): string | undefined {
    const { state } = this.#engine;
    const indexes = state.indexesOf(collection);
    if (!state.has(collection) || serves(ID_INDEX, shape) || indexes.some((index) => serves(index, shape)))
      return undefined;
    const wanted = pathsOf(shape);
    return indexes.flatMap(({ paths }) => (wanted.includes(paths[0]) ? JSON.stringify(paths) : [])).join();
  }

  /** Returns the weight of the shape that had to go, or 0. */
  #makeRoom(): number {
    if (this.#tallies.size < KEPT) return 0;
    let lightest = { key: '', weight: Infinity };
    for (const [key, tally] of this.#tallies) {
      const weight = tally.headStart + wasteOf(tally);
      if (weight < lightest.weight) lightest = { key, weight };
    }
    this.#forget(lightest.key);
    return lightest.weight;
  }
}

function keyOf(collection: string, { equal, sorted, ranged }: Shape): string {
  return JSON.stringify([collection, equal.toSorted(), sorted, ranged.toSorted()]);
}

function wasteOf({ examined, returned }: Tally): number {
  return examined - returned;
}

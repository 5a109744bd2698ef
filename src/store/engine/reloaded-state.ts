// Loads a store again beside the state that it replaces, in little more memory than one of them takes.
import { identical } from '../../document/diff';
import { getField, isFields, setField, type Doc, type Value } from '../../document/value';
import type { HeapWarning } from '../../heap/warning';
import type { Table } from '../../query/table';
import type { Operation, TableName } from '../../storage/format/operation';
import { State, type Effect } from './state';

/** A smaller collection is not worth looking for under another name. */
const MIN_RENAMED_DOCUMENTS = 100;

/** Until `finish`, it takes every unchanged value from the earlier state, which is left as it is: the load may fail. */
export class ReloadedState extends State {
  #earlier: EarlierDocuments | undefined;

  constructor(earlier: State, heap: HeapWarning) {
    super(heap);
    // It shares objects with the earlier state.
    this.publish();
    this.#earlier = new EarlierDocuments(earlier);
  }

  override apply(operation: Operation, effects?: Effect[], patched?: Doc): void {
    if (!this.#earlier || operation[0] !== 'put') return super.apply(operation, effects, patched);
    const [, name, document] = operation;
    super.apply(['put', name, share(this.#earlier.find(name, document), document)], effects);
  }

  finish(): void {
    this.#earlier = undefined;
  }
}

/** Finds the earlier version of a document, also in a collection that has been renamed since. */
class EarlierDocuments {
  readonly #state: State;
  readonly #large: Table[];
  readonly #renamed = new Map<TableName, Table | undefined>();

  constructor(state: State) {
    this.#state = state;
    this.#large = state
      .tables()
      .flatMap(([name, table]) => (name !== null && table.size >= MIN_RENAMED_DOCUMENTS ? [table] : []));
  }

  find(name: TableName, document: Doc): Doc | undefined {
    const id = document._id;
    const namesake = this.#state.table(name)?.get(id);
    if (namesake) return namesake;
    if (!this.#renamed.has(name)) {
      const holders = this.#large.filter((table) => table.get(id));
      this.#renamed.set(name, holders.find((table) => identical(table.get(id), document)) ?? holders.at(0));
    }
    return this.#renamed.get(name)?.get(id);
  }
}

/** `loaded`, with the earlier value in place of each part that is the same. Nobody else has seen `loaded` yet. */
function share<T extends Value>(earlier: Value | undefined, loaded: T): T {
  if (identical(earlier, loaded)) return earlier as T;
  if (Array.isArray(earlier) && Array.isArray(loaded)) {
    for (let i = 0; i < loaded.length && i < earlier.length; i++) loaded[i] = share(earlier[i], loaded[i]);
  } else if (isFields(earlier) && isFields(loaded)) {
    for (const key of Object.keys(loaded)) setField(loaded, key, share(getField(earlier, key), loaded[key]));
  }
  return loaded;
}

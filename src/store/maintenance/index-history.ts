// Tells what kept commits did to indexes, which `history` leaves out. It holds no documents.
import { identical } from '../../document/diff';
import { ioError } from '../../storage/errors';
import type { IndexDefinition, Loadable, Operation } from '../../storage/format/operation';
import { runAsync, type Task } from '../../storage/platform/task';
import type { Engine } from '../engine/engine';

/** @internal Without `before` the index was created, and without `after` it was dropped. */
export interface IndexChange {
  collection: string;
  name: string;
  before: IndexDefinition | undefined;
  after: IndexDefinition | undefined;
}

/** @internal By commit number. It covers at least the commits that `history({ since })` gives. */
export async function indexChangesOf(engine: Engine, since?: number | Date): Promise<Map<number, IndexChange[]>> {
  try {
    return await runAsync(engine.host, readChanges(engine, since));
  } catch (error) {
    throw ioError(error, 'read the history of', String(engine.log.place.address));
  }
}

function* readChanges(engine: Engine, since: number | Date | undefined): Task<Map<number, IndexChange[]>> {
  const lastSeq = engine.read(() => engine.log.seq);
  const found = new Map<number, IndexChange[]>();
  let definitions = new Definitions();
  // A snapshot from the very millisecond asked for could already hold a commit made in that millisecond.
  const opening = engine.log.history?.open(typeof since === 'object' ? new Date(since.getTime() - 1) : since, () => {
    definitions = new Definitions();
    return definitions;
  });
  if (!opening) return found;
  const commits = yield* opening;
  try {
    while (commits.seq < lastSeq) {
      const commit = yield* commits.next();
      if (!commit) break;
      definitions.changes = [];
      yield* commits.apply(commit, definitions);
      if (definitions.changes.length > 0) found.set(commit.seq, definitions.changes);
    }
  } finally {
    commits.close();
  }
  return found;
}

class Definitions implements Loadable {
  changes: IndexChange[] = [];
  readonly #indexes = new Map<string, IndexDefinition[]>();

  /** Having this spares the parsing of a snapshot's documents. */
  keep(): void {}

  apply(operation: Operation): void {
    if (operation[0] === 'index') this.#define(operation[1], operation[2].paths, operation[2]);
    if (operation[0] === 'unindex') this.#define(operation[1], operation[2], undefined);
    if (operation[0] === 'rename') this.#indexes.set(operation[2], this.#indexes.get(operation[1]) ?? []);
    if (operation[0] === 'rename' || operation[0] === 'drop') this.#indexes.delete(operation[1]);
  }

  #define(collection: string, paths: string[], after: IndexDefinition | undefined): void {
    const indexes = this.#indexes.get(collection) ?? [];
    const before = indexes.find((index) => identical(index.paths, paths));
    const others = indexes.filter((index) => index !== before);
    this.#indexes.set(collection, after ? [...others, after] : others);
    this.changes.push({ collection, name: paths.join(','), before, after });
  }
}

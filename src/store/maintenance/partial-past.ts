// A past state that holds only the documents that a question is about.
import type { Id } from '../../document/value';
import type { UnparsedBlock } from '../../storage/format/block';
import type { Loadable, Operation, Sieve, TableName } from '../../storage/format/operation';
import { State, type Effect } from '../engine/state';

/** With more ids than this, searching a block for each takes longer than parsing it. */
const MAX_IDS_SEARCHED = 16;

export interface Interest {
  /** These ids count in every collection, so that a document is still followed after a rename. */
  ids: ReadonlySet<Id>;
  /** All documents count in these collections. With one name of a renamed collection it must have the others. */
  collections: ReadonlySet<TableName>;
}

/** It has every collection, index and migration. Without an interest it has every document too. */
export class PartialPast implements Loadable {
  readonly state = new State();
  readonly #interest: Interest | undefined;
  /** What a block's bytes contain if it holds one of the ids. */
  readonly #marks: Buffer[] | undefined;

  constructor(interest: Interest | undefined) {
    this.#interest = interest;
    if (interest && interest.ids.size <= MAX_IDS_SEARCHED)
      this.#marks = Array.from(interest.ids, (id) => Buffer.from(`"_id":${JSON.stringify(id)}`));
  }

  apply(operation: Operation, effects?: Effect[]): void {
    const [kind, name] = operation;
    if (this.#wants(operation)) this.state.apply(operation, effects);
    // A collection comes to exist with its first document, wanted or not.
    else if (kind === 'put' && name !== null && !this.state.has(name)) this.state.apply(['create', name], effects);
  }

  readonly keep = (block: UnparsedBlock): void => {
    const isWhole = this.#interest?.collections.has(block.collection);
    if (!isWhole && this.#marks?.every((mark) => !block.bytes.includes(mark))) return;
    for (const document of block.parse()) this.apply(['put', block.collection, document]);
  };

  /** Leaves what `apply` needs, which includes the first put to each collection. */
  readonly sieve: Sieve = (operations) => {
    const written = new Set<TableName>();
    return operations.filter((operation) => {
      const [kind, name] = operation;
      if (kind === 'drop' || kind === 'rename') written.delete(name);
      if (kind !== 'put' || written.has(name)) return this.#wants(operation);
      written.add(name);
      return true;
    });
  };

  #wants(operation: Operation): boolean {
    const interest = this.#interest;
    if (!interest) return true;
    const [kind, name] = operation;
    if (kind !== 'put' && kind !== 'patch' && kind !== 'remove') return true;
    return interest.collections.has(name) || interest.ids.has(kind === 'put' ? operation[2]._id : operation[2]);
  }
}

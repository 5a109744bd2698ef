// Turns the content of a state into the blocks of a snapshot.
import type { Value } from '../../document/value';
import type { Table } from '../../query/table';
import { encodeInBlocks, type Snapshot } from '../../storage/format/block';
import type { Operation, TableName } from '../../storage/format/operation';
import type { Content, LazyTable } from './lazy-table';

/** The operations that make a collection, without its documents. */
export function definitionOf(name: string, highestId: number, indexes: Table['indexes']): Operation[] {
  return [['create', name, highestId], ...indexes.map(({ spec }): Operation => ['index', name, spec])];
}

/** Takes the content at once, and encodes it as the snapshot is read. `rest` are the operations that concern no table. */
export function snapshotOf(rest: Operation[], tables: Iterable<[TableName, LazyTable]>): Snapshot {
  const captures = Array.from(tables, ([name, table]) => ({
    name,
    indexes: table.partial.indexes,
    capture: table.capture(),
  }));
  function* blocks(): Snapshot {
    const operations = [...rest];
    const contents = new Map<TableName, Content>();
    for (const { name, indexes, capture } of captures) {
      const content = yield* capture;
      contents.set(name, content);
      if (name !== null) operations.push(...definitionOf(name, content.highestId, indexes));
    }
    for (const { text } of encodeInBlocks(operations as Value[])) yield { ops: text };
    for (const [collection, { rows, blocks: unparsed }] of contents) {
      for (const { text, count } of encodeInBlocks(rows)) yield { collection, documents: text, count };
      for (const { bytes, count } of unparsed) yield { collection, documents: bytes, count };
    }
  }
  return blocks();
}

// Turns the content of a state into the blocks of a snapshot.
import { parse } from '../../document/encode';
import type { Doc, Value } from '../../document/value';
import { DocumentIndex, type IndexSpec } from '../../query/indexes/document-index';
import { isExpired } from '../../query/indexes/expiry';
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

interface Source {
  collectionNames(): string[];
  indexesOf(name: TableName): IndexSpec[];
  capture(): Snapshot;
}

/** The content without what has expired by `now`, for a backup. The state is not changed, and no table is loaded for it. */
export function captureUnexpired(state: Source, now: number): Snapshot {
  const expiring = new Map<TableName, DocumentIndex[]>();
  for (const name of [null, ...state.collectionNames()]) {
    const specs = state.indexesOf(name).filter(({ expireAfterMs }) => expireAfterMs !== undefined);
    if (specs.length > 0)
      expiring.set(
        name,
        specs.map((spec) => new DocumentIndex(spec, [])),
      );
  }
  return withoutExpired(state.capture(), expiring, now);
}

function* withoutExpired(snapshot: Snapshot, expiring: Map<TableName, DocumentIndex[]>, now: number): Snapshot {
  for (const block of snapshot) {
    const indexes = block && 'collection' in block ? expiring.get(block.collection) : undefined;
    // Only a date expires a document, so a block that has none need not be parsed.
    if (!indexes || !block || !('collection' in block) || !block.documents.includes('"$date"')) {
      yield block;
      continue;
    }
    const { documents } = parse(`{"documents":[${block.documents.toString()}`) as { documents: Doc[] };
    const kept = documents.filter((document) => !isExpired(indexes, document, now));
    if (kept.length === documents.length) yield block;
    else if (kept.length === 0) yield undefined;
    else
      for (const { text, count } of encodeInBlocks(kept))
        yield { collection: block.collection, documents: text, count };
  }
}

// Creates and drops indexes, and enforces the unique ones.
import { checkArgument, checkName, checkOptions, is, rule } from '../../arguments/checks';
import { identical } from '../../document/diff';
import { stringify } from '../../document/encode';
import type { Doc } from '../../document/value';
import { DaybookError, quote } from '../../errors';
import type { DocumentIndex, IndexSpec } from '../../query/indexes/document-index';
import { AFTER, type IndexKey } from '../../query/indexes/entry-tree';
import { rivalsOf } from '../../query/indexes/unique';
import type { Table } from '../../query/table';
import type { Engine } from '../engine/engine';
import type { IndexInfo } from '../types/stats';
import { warnIfTimeless, warnOfReplacedIndex } from '../warnings';

const MAX_PATHS = 32;
const PATHS = rule(`a path, or a list of 1 to ${MAX_PATHS} different paths`, (value) => {
  const paths: unknown[] = Array.isArray(value) ? Array.from(value) : [value];
  const distinct = paths.length > 0 && paths.length <= MAX_PATHS && new Set(paths).size === paths.length;
  return distinct && paths.every((path) => typeof path === 'string' && path !== '');
});

export function listIndexes(engine: Engine, collection: string): IndexInfo[] {
  return engine.state
    .indexesOf(collection)
    .map((spec) => ({ name: spec.paths.join(','), ...spec, paths: [...spec.paths] }));
}

/** Returns the index's name. A definition with other options replaces the one on the same paths. */
export function createIndex(
  engine: Engine,
  collection: string,
  path: unknown,
  options: Partial<IndexSpec> | undefined,
): string {
  checkOptions('createIndex', options, { unique: is.boolean, expireAfterMs: is.count });
  const spec: IndexSpec = { paths: checkPaths(path), unique: options?.unique ?? false };
  if (options?.expireAfterMs !== undefined) {
    checkArgument(
      'path',
      spec.paths,
      rule('a single path, for an index that expires', () => spec.paths.length === 1),
    );
    spec.expireAfterMs = options.expireAfterMs + 0;
  }
  return engine.write(() => {
    const exists = engine.state.indexesOf(collection).some((each) => identical(each, spec));
    // Programs declare their indexes at every start, which should load nothing. An expiring one is worth a look.
    if (exists && spec.expireAfterMs === undefined) return spec.paths.join(',');
    if (!engine.state.table(collection)) engine.apply(['create', collection]);
    const table = engine.state.table(collection) as Table;
    const replaced = exists ? undefined : table.indexOn(spec.paths)?.spec;
    // What has expired must not come back under a longer limit, nor count as a duplicate.
    if (!exists) {
      engine.removeExpired(collection);
      engine.apply(['index', collection, spec]);
    }
    const index = table.indexOn(spec.paths) as DocumentIndex;
    index.build();
    warnOfTimeless(engine, collection, index);
    const expired = replaced ? table.size - engine.count(collection) : 0;
    if (!exists && spec.unique) {
      engine.removeExpired(collection);
      for (const document of table.documents()) checkUniqueIn(engine, collection, index, document);
    }
    if (replaced) warnOfReplacedIndex(engine.logger, collection, [replaced, spec], expired);
    return index.name;
  });
}

/** Numbers and strings come first after `null`, so one look at the index finds any. */
function warnOfTimeless(engine: Engine, collection: string, index: DocumentIndex): void {
  if (index.spec.expireAfterMs === undefined) return;
  const { entries } = index;
  const position = entries.positionOf([null], AFTER);
  const document = position < entries.size ? engine.state.table(collection)?.rows[entries.slotAt(position)] : undefined;
  if (document) warnIfTimeless(engine.logger, collection, [index], document);
}

/** Takes the paths, or the name. Returns whether there was such an index. */
export function dropIndex(engine: Engine, collection: string, path: unknown): boolean {
  const paths = checkPaths(path);
  return engine.write(() => {
    const table = engine.state.table(collection);
    const index = table?.indexOn(paths) ?? table?.indexes.find(({ name }) => name === path);
    if (!index) return false;
    engine.removeExpired(collection);
    engine.apply(['unindex', collection, index.spec.paths]);
    return true;
  });
}

/** Throws `DUPLICATE_KEY` if storing this version of a document would break a unique index. */
export function checkUnique(engine: Engine, collection: string, document: Doc, previous: Doc | undefined): void {
  for (const index of engine.state.table(collection)?.indexes ?? []) {
    if (index.spec.unique && !(previous && index.sameKeys(previous, document)))
      checkUniqueIn(engine, collection, index, document, previous);
  }
}

function checkUniqueIn(engine: Engine, collection: string, index: DocumentIndex, document: Doc, previous?: Doc): void {
  const table = engine.state.table(collection) as Table;
  const details = { collection, id: document._id, path: index.name };
  const rivals = rivalsOf(index, document, table.slotOf(document._id), previous);
  if (!rivals) {
    const message = `The arrays of _id ${quote(document._id)} make too many combinations for the unique index ${quote(index.name)}. Index at most one array.`;
    throw new DaybookError('LIMIT_EXCEEDED', message, details);
  }
  for (const { slot, key } of rivals) {
    const rival = table.rows[slot];
    if (!rival) continue;
    if (engine.get(collection, rival._id)) {
      const ids = `_id ${quote(rival._id)} and _id ${quote(document._id)}`;
      const message = `In ${quote(collection)}, ${quote(index.name)} must be unique, but ${ids} both have ${show(key)}. Change one of them.`;
      throw new DaybookError('DUPLICATE_KEY', message, details);
    }
    // The other document has expired. Remove it now, or setting the clock back would make it a duplicate.
    engine.apply(['remove', collection, rival._id]);
  }
}

function show(key: IndexKey): string {
  const parts = key.map((value) =>
    typeof value === 'string' || typeof value === 'number'
      ? quote(value)
      : quote(stringify(value)).slice(1, -1).replaceAll('\\"', '"'),
  );
  return parts.join(', ');
}

function checkPaths(path: unknown): string[] {
  checkArgument('path', path, PATHS);
  return (Array.isArray(path) ? path : [path]).map((each) => checkName('A path', each));
}

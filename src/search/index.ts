// The `daybookdb/search` entry point: ranked full-text search over a collection.
import { checkAddonOptions } from '../addon/options';
import { checkArgument, rule } from '../arguments/checks';
import { isRecord } from '../document/value';
import type { Collection } from '../index';
import { LiveIndex } from './live-index';
import type { SearchHit, SearchIndex, SearchIndexOptions, SearchOptions } from './types';

export type { SearchHit, SearchIndex, SearchIndexOptions, SearchOptions } from './types';

const COLLECTION = rule(
  "a collection, such as db.collection('notes')",
  (value) => isRecord(value) && typeof value.observe === 'function' && typeof value.ids === 'function',
);
const FIELDS = rule('a list of one path or more, or { path: boost } with boosts above 0', (value) => {
  const pairs = Array.isArray(value) || isRecord(value) ? boostsOf(value as SearchIndexOptions['fields']) : [];
  return (
    pairs.length > 0 && pairs.every(([path, boost]) => typeof path === 'string' && Number.isFinite(boost) && boost > 0)
  );
});

/**
 * Resolves to a ranked full-text index of a collection, yielding to the event loop while it reads the documents.
 * Rejects with `MISSING_DEPENDENCY` when MiniSearch is not installed, `INVALID_ARGUMENT` or `CLOSED`.
 *
 * @example
 * ```ts
 * import { createSearchIndex } from 'daybookdb/search';
 *
 * const index = await createSearchIndex(members, { fields: ['team', 'roles'] });
 * index.search('adm', { prefix: true }).map((hit) => hit.document._id); // => ['player1']
 * ```
 */
export async function createSearchIndex<T extends object, R>(
  collection: Collection<T, R>,
  options: SearchIndexOptions,
): Promise<SearchIndex<T, R>> {
  checkArgument('collection', collection, COLLECTION);
  checkAddonOptions('createSearchIndex', options, { fields: FIELDS });
  checkArgument('fields', options.fields, FIELDS);
  const index = new LiveIndex(collection as unknown as Collection, new Map(boostsOf(options.fields)));
  try {
    await index.fill();
  } catch (error) {
    index.close();
    throw error;
  }
  return {
    search: (text, given) => index.search(text, given as SearchOptions<Record<string, unknown>>) as SearchHit<R>[],
    close: () => index.close(),
  };
}

function boostsOf(fields: SearchIndexOptions['fields']): [path: string, boost: number][] {
  if (Array.isArray(fields)) return Array.from(fields as string[], (path) => [path, 1]);
  return Object.entries(fields as Record<string, number>);
}

import type { PlainFields } from '../../document/value';
import type { Store } from '../../index';
import type { Resources } from '../resources';
import type { ListQuery } from './list-query';

/** A slice of the matches as clients see it, and how many there are in all. */
export interface List {
  results: PlainFields[];
  total: number;
}

/** Runs a query on a collection that exists. */
export function readList(db: Store, resources: Resources, name: string, query: ListQuery): List {
  const { search, sort, select, slice } = query;
  const collection = db.collection(name);
  const conditions = [...query.conditions];
  if (search) conditions.push({ _id: { $in: collection.plain.search(search).map(({ _id }) => _id) } });
  const filter = conditions.length > 0 ? { $and: conditions } : undefined;
  const options = { sort, skip: slice.offset, limit: slice.limit };
  const documents: PlainFields[] = select
    ? collection.find(filter, { ...options, select: [...new Set(select)] })
    : resources.find(name, filter ?? {}, options);
  if (select && !select.includes('_id')) for (const document of documents) delete document._id;
  return { results: documents.map((document) => resources.present(name, document)), total: collection.count(filter) };
}

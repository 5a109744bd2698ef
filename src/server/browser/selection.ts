// Which documents the page's controls ask for, and in what order. The table and its export share this.
import { isRecord, type PlainFields } from '../../document/value';
import { openMemory, type Collection, type Id, type Sort, type Store } from '../../index';
import { badRequest, parseTagged } from './parse';

export type Query = Record<string, string | undefined>;

/** Reads the parameters `collection`, `filter`, `search`, `sort` and `order`. No `collection` means `kv`. */
export function select(db: Store, query: Query): { source: Collection; filter: PlainFields; sort: Sort | undefined } {
  const { collection, search, sort, order } = query;
  const filter = parseFilter(query.filter);
  const source = collection === undefined ? keysAsCollection(db) : db.collection(collection);
  return {
    source,
    filter: search ? { $and: [filter, { _id: { $in: idsWith(source, search) } }] } : filter,
    sort: sort ? { [sort.replaceAll('.', '\\.')]: order === 'descending' ? -1 : 1 } : undefined,
  };
}

function parseFilter(text: string | undefined): PlainFields {
  if (!text?.trim()) return {};
  const filter = parseTagged('The filter', text);
  if (!isRecord(filter)) throw badRequest('The filter must be a JSON object, such as {"size": {"$gt": 3}}.');
  // A pattern can backtrack for hours, on the thread that also serves the store's owner.
  for (const pending: unknown[] = [filter]; pending.length > 0;) {
    const value = pending.pop();
    if (!isRecord(value) && !Array.isArray(value)) continue;
    if (Object.hasOwn(value, '$regex')) throw badRequest('$regex could stall the server. Use the search box instead.');
    for (const item of Object.values(value)) pending.push(item);
  }
  return filter;
}

/** `search` leaves ids out unless they are named, but people look for them too. */
function idsWith(source: Collection, text: string): Id[] {
  return [...source.plain.search(text), ...source.plain.search(text, { fields: ['_id'] })].map(
    (document) => document._id,
  );
}

/** A copy in memory, so that keys are filtered, searched and sorted just as documents are. */
function keysAsCollection(db: Store): Collection {
  const copy = openMemory().collection('kv');
  copy.insertMany(db.kv.keys().map((key) => ({ _id: key, value: db.kv.get<unknown>(key) })));
  return copy;
}

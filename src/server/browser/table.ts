import { types } from 'node:util';
import { toTagged } from '../../addon/tagged-json';
import { isRecord, type PlainFields } from '../../document/value';
import { openMemory, type Collection, type Id, type Store } from '../../index';
import { badRequest, parseTagged } from './parse';

const PAGE_ROWS = 25;
const MAX_COLUMNS = 30;
const CELL_CHARACTERS = 200;

type Cell = { type: string; text: string } | null;

interface Page {
  columns: string[];
  /** How many more fields the rows have. */
  hiddenColumns: number;
  rows: { id: Id; cells: Cell[] }[];
  total: number;
  page: number;
  pages: number;
}

/** One page of a collection, or of `kv`, for the parameters `collection`, `filter`, `search`, `sort`, `order` and `page`. */
export function readPage(db: Store, query: Record<string, string | undefined>): Page {
  const { collection, search, sort, order, page: asked = '1' } = query;
  if (!/^[1-9]\d{0,8}$/.test(asked)) throw badRequest('The page must be a whole number from 1.');
  let filter = parseFilter(query.filter);
  const source = collection === undefined ? keysAsCollection(db) : db.collection(collection);
  if (search) filter = { $and: [filter, { _id: { $in: idsWith(source, search) } }] };

  const total = source.count(filter);
  const pages = Math.max(1, Math.ceil(total / PAGE_ROWS));
  const page = Math.min(Number(asked), pages);
  const documents = source.plain.find(filter, {
    sort: sort ? { [sort.replaceAll('.', '\\.')]: order === 'descending' ? -1 : 1 } : undefined,
    skip: (page - 1) * PAGE_ROWS,
    limit: PAGE_ROWS,
  });
  const fields = new Set(['_id', ...documents.flatMap((document) => Object.keys(document))]);
  // Documents without the field sort first, and its heading must stay to turn the order round.
  if (sort) fields.add(sort);
  const columns = [...fields].filter((field, place) => place < MAX_COLUMNS || field === sort);
  const rows = documents.map((document) => ({
    id: document._id,
    cells: columns.map((field) => (Object.hasOwn(document, field) ? toCell(document[field]) : null)),
  }));
  return { columns, hiddenColumns: fields.size - columns.length, rows, total, page, pages };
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

function toCell(value: unknown): Cell {
  if (types.isDate(value)) return { type: 'date', text: value.toISOString() };
  if (Buffer.isBuffer(value)) return { type: 'binary', text: `${value.length} bytes` };
  const scalar = typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint';
  const text = scalar ? String(value) : JSON.stringify(toTagged(value));
  return {
    type: value === null ? 'null' : typeof value,
    text: text.length > CELL_CHARACTERS ? `${text.slice(0, CELL_CHARACTERS)}…` : text,
  };
}

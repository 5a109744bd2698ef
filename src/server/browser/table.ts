import { types } from 'node:util';
import { cellText } from '../../notation/cell-text';
import type { Id, Store } from '../../index';
import { badRequest, taggedText } from './parse';
import { select, type Query } from './selection';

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

/** The page of the selection that the parameter `page` names, or the last one. */
export function readPage(db: Store, query: Query): Page {
  const { sort, page: asked = '1' } = query;
  if (!/^[1-9]\d{0,8}$/.test(asked)) throw badRequest('The page must be a whole number from 1.');
  const { source, filter, sort: order } = select(db, query);
  const total = source.count(filter);
  const pages = Math.max(1, Math.ceil(total / PAGE_ROWS));
  const page = Math.min(Number(asked), pages);
  const documents = source.plain.find(filter, {
    sort: order,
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

function toCell(value: unknown): Cell {
  if (types.isDate(value)) return { type: 'date', text: value.toISOString() };
  if (Buffer.isBuffer(value)) return { type: 'binary', text: `${value.length} bytes` };
  const text = textOf(value);
  return {
    type: value === null ? 'null' : typeof value,
    text: text.length > CELL_CHARACTERS ? `${text.slice(0, CELL_CHARACTERS)}…` : text,
  };
}

function textOf(value: unknown): string {
  if (typeof value === 'string') return cellText(value);
  const isTagged = typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value));
  return isTagged ? String(value) : taggedText(value);
}

import type { Context } from 'hono';
import { csvColumns, csvHeader, csvRows } from '../../notation/csv';
import { markInexact } from '../../notation/large-integers';
import { fromTagged } from '../../notation/tagged-json';
import { XML_DECLARATION, xmlField } from '../../notation/xml';
import { isRecord } from '../../document/value';
import { accepts, HTTPException } from '../peers';

const JSON_TYPE = 'application/json';
const TYPES = [JSON_TYPE, 'text/json', 'text/csv', 'application/csv', 'application/xml', 'text/xml'];
const SUPPORTED = [...TYPES, '*/*'];

/** The media type to answer in. Throws a 406. */
export function negotiate(c: Context): string {
  const header = c.req.header('Accept');
  if (!header || header === '*/*' || header === JSON_TYPE) return JSON_TYPE;
  const type = accepts(c, { header: 'Accept', supports: SUPPORTED, default: '' });
  if (type === '') throw new HTTPException(406, { message: `Accept must allow one of: ${TYPES.join(', ')}.` });
  return type === '*/*' ? JSON_TYPE : type;
}

/** JSON text in a media type. `root` names the outermost element of XML. */
export function render(json: string, type: string, root: string): string {
  if (type.endsWith('/json')) return markInexact(json);
  const value = fromTagged(JSON.parse(json));
  return type.endsWith('/csv') ? toCsv(value) : `${XML_DECLARATION}${xmlField(root, value)}\n`;
}

function toCsv(value: unknown): string {
  const items: unknown[] = Array.isArray(value) ? value : [value];
  const rows = items.map((item) => (isRecord(item) ? item : { value: item }));
  const hasStoredId = rows.some((row) => Object.hasOwn(row, '_id'));
  const columns = csvColumns(rows).filter((column) => hasStoredId || column !== '_id');
  return columns.length === 0 ? '' : csvHeader(columns) + csvRows(rows, columns);
}

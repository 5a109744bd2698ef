// The types that a CSV cell can have, and how each is spelled.
import { unguard } from '../../../notation/csv';
import { fromTagged } from '../../../notation/tagged-json';
import { parseTime } from '../../../notation/time';
import { isBytes, isDate } from '../../../document/value';
import type { CsvType } from '../reader';
import { exactNumber } from '../text/number';

export type Mark = '.' | ',';

const SPELLING = {
  '.': /^-?(?:\d+|[1-9]\d{0,2}(?:[,'’\u00a0\u202f]\d{3})+)(?:\.\d+(?:e[+-]?\d+)?|e[+-]\d+)?$/i,
  ',': /^-?(?:\d+|[1-9]\d{0,2}(?:[.'’\u00a0\u202f]\d{3})+)(?:,\d+(?:e[+-]?\d+)?|e[+-]\d+)?$/i,
};
const GROUPING = { '.': /[,'’\u00a0\u202f]/g, ',': /[.'’\u00a0\u202f]/g };
const BASE64 = /^[A-Za-z\d+/]*={0,2}$/;

export function toNumber(cell: string, mark: Mark): number | undefined {
  const text = cell.trim().replace(/^-?(?=[.,])/, '$&0');
  return SPELLING[mark].test(text) ? exactNumber(text.replace(GROUPING[mark], '').replace(',', '.')) : undefined;
}

/** An array or object written as JSON, unless parsing it would cost a long number some digits. */
export function toStructure(cell: string): unknown {
  if (!/^[[{]/.test(cell)) return undefined;
  try {
    const value = fromTagged(JSON.parse(cell));
    const numbers =
      cell
        .replace(/\\./g, '')
        .replace(/"[^"]*"/g, '')
        .match(/-?\d[\d.e+-]*/gi) ?? [];
    return numbers.every((number) => exactNumber(number) !== undefined) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** The value that a cell spells in a type, or `undefined`. */
export function readAs(type: CsvType, cell: string, mark: Mark): unknown {
  const text = unguard(cell).trim();
  switch (type) {
    case 'text':
      return unguard(cell);
    case 'number':
      return /^(?:NaN|-?Infinity)$/.test(text) ? Number(text) : toNumber(text.replace(/^\+?0*(?=\d+$)/, ''), mark);
    case 'bigint':
      return /^-?\d+$/.test(text) ? BigInt(text) : undefined;
    case 'boolean':
      return /^(?:true|false)$/i.test(text) ? /true/i.test(text) : undefined;
    case 'date':
      return parseTime(text, ['day', 'local', 'zoned']);
    case 'json':
      return toStructure(text);
    case 'bytes':
      return text.length % 4 === 0 && BASE64.test(text) ? Buffer.from(text, 'base64') : undefined;
  }
}

/** `null` and the empty string stand in columns of any type, so they have none. */
export function typeOf(value: unknown): CsvType | undefined {
  if (value === undefined || value === null || value === '') return undefined;
  if (typeof value === 'object') return isDate(value) ? 'date' : isBytes(value) ? 'bytes' : 'json';
  return typeof value === 'string' ? 'text' : (typeof value as CsvType);
}

import stableStringify from 'fast-json-stable-stringify';
import { DaybookError, type Id } from '../../index';
import type { ExportedCollection, FormatWriter } from './format-writer';

const DECIMAL_DIGITS = 34;
const YEAR_10000_MS = Date.UTC(10_000, 0);
/** Extended JSON has no escape: an object with one of these keys is read as a single value, or is an error. */
const CONVERTED = /^\$(?:date|binary|oid|uuid|symbol|number(?:Int|Long|Double|Decimal))$/;
/** Import reads an object as a tag if one of these is its only key. */
const TAG = /^\$(?:bigint|number|literal)$/;
/** Import keeps these as objects, so they may well have come from MongoDB, and be meant to go back as its types. */
const KEPT = /^\$(?:timestamp|regularExpression|regex|code|minKey|maxKey|dbPointer|undefined)$/;

interface Where {
  table: ExportedCollection;
  id: Id;
}

/** MongoDB Extended JSON, version 2, a document a line. */
export const ejsonWriter: FormatWriter = {
  *collection(table) {
    for (const document of table.documents) {
      yield `${stableStringify(extend(document, { table, id: document._id }))}\n`;
    }
  },
};

function extend(value: unknown, where: Where): unknown {
  if (typeof value === 'bigint') return extendBigInt(value, where);
  if (typeof value === 'number') {
    return Math.abs(value) <= Number.MAX_SAFE_INTEGER ? value : { $numberDouble: String(value) };
  }
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Date) {
    const ms = value.getTime();
    return { $date: ms >= 0 && ms < YEAR_10000_MS ? value.toISOString() : { $numberLong: String(ms) } };
  }
  if (Buffer.isBuffer(value)) return { $binary: { base64: value.toString('base64'), subType: '00' } };
  if (Array.isArray(value)) return value.map((item) => extend(item, where));
  const fields = Object.entries(value);
  for (const [key] of fields) if (key.startsWith('$')) checkKey(key, fields.length === 1, where);
  return Object.fromEntries(fields.map(([key, field]) => [key, extend(field, where)]));
}

function checkKey(key: string, isOnly: boolean, where: Where): void {
  if (CONVERTED.test(key) || (isOnly && TAG.test(key))) {
    throw refusal(`a field named "${key}", which would be read back as a type and not as a field`, where);
  }
  if (KEPT.test(key))
    where.table.note(`${where.table.name}: MongoDB reads an object with "${key}" as one of its own types.`);
}

function extendBigInt(value: bigint, where: Where): object {
  const text = String(value);
  if (BigInt.asIntN(64, value) === value) return { $numberLong: text };
  if (text.replace('-', '').length <= DECIMAL_DIGITS) return { $numberDecimal: text };
  throw refusal(`a BigInt of more than ${DECIMAL_DIGITS} digits, which MongoDB cannot hold`, where);
}

function refusal(what: string, { table: { name }, id }: Where): DaybookError {
  const message = `Document ${JSON.stringify(id)} in ${JSON.stringify(name)} has ${what}. Export it as JSON.`;
  return new DaybookError('LIMIT_EXCEEDED', message, { collection: name, id });
}

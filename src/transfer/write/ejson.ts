import stableStringify from 'fast-json-stable-stringify';
import { DaybookError, type ErrorDetails } from '../../index';
import type { Writer } from './writer';

const DECIMAL_DIGITS = 34;
const YEAR_10000_MS = Date.UTC(10_000, 0);

/** MongoDB Extended JSON, version 2, a document a line. */
export const ejsonWriter: Writer = {
  *collection({ name, documents }) {
    for (const document of documents) {
      yield `${stableStringify(extend(document, { collection: name, id: document._id }))}\n`;
    }
  },
};

function extend(value: unknown, where: ErrorDetails): unknown {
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
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, extend(field, where)]));
}

function extendBigInt(value: bigint, where: ErrorDetails): object {
  const text = String(value);
  if (BigInt.asIntN(64, value) === value) return { $numberLong: text };
  if (text.replace('-', '').length <= DECIMAL_DIGITS) return { $numberDecimal: text };
  const document = `Document ${JSON.stringify(where.id)} in ${JSON.stringify(where.collection)}`;
  const message = `${document} has a BigInt of more than ${DECIMAL_DIGITS} digits, which MongoDB cannot hold. Export it as JSON.`;
  throw new DaybookError('LIMIT_EXCEEDED', message, where);
}

import { fromTagged } from '../../../notation/tagged-json';
import { isRecord } from '../../../document/value';
import { TEXT_TAGS } from '../../../document/encode';
import { DaybookError } from '../../../index';

/** `tagged` is what an export writes; `ejson` is that, and MongoDB's wrappers too. */
export type TagDialect = 'tagged' | 'ejson' | 'nedb';

const INTEGER = /^-?\d+$/;
const DOUBLE = /^(?:-?(?:Infinity|\d+(?:\.\d*)?(?:[eE][+-]?\d+)?)|NaN)$/;

function toDate(time: unknown): Date {
  if (typeof time === 'string') return fromTagged({ $date: time }) as Date;
  const date = new Date(typeof time === 'number' ? time : NaN);
  if (Number.isNaN(date.getTime())) throw new DaybookError('INVALID_DOCUMENT', 'A date is not valid.');
  return date;
}

/** Gives `undefined` for a wrapper that has no counterpart here, which then stays the object it is. */
function fromMongo(tag: string, inner: unknown): unknown {
  if (tag === '$date') return toDate(isRecord(inner) ? fromMongo('$numberLong', inner.$numberLong) : inner);
  if (tag === '$binary' && isRecord(inner) && typeof inner.base64 === 'string') {
    return fromTagged({ $binary: inner.base64 });
  }
  if (typeof inner !== 'string') return undefined;
  if (['$oid', '$uuid', '$symbol', '$numberDecimal'].includes(tag)) return inner;
  if (tag === '$numberDouble' && DOUBLE.test(inner)) return Number(inner);
  if ((tag === '$numberInt' || tag === '$numberLong') && INTEGER.test(inner)) {
    return Number.isSafeInteger(Number(inner)) ? Number(inner) : BigInt(inner);
  }
  return undefined;
}

function unwrap(tag: string, inner: unknown, dialect: TagDialect): unknown {
  if (dialect === 'nedb') return tag === '$$date' ? toDate(inner) : undefined;
  if (tag === '$literal' && isRecord(inner)) return reviveFields(inner, dialect);
  const value = dialect === 'ejson' ? fromMongo(tag, inner) : undefined;
  return value ?? (TEXT_TAGS.has(tag) && typeof inner === 'string' ? fromTagged({ [tag]: inner }) : undefined);
}

function reviveFields(object: Record<string, unknown>, dialect: TagDialect): Record<string, unknown> {
  for (const key of Object.keys(object)) {
    if (typeof object[key] === 'object') object[key] = revive(object[key], dialect);
  }
  return object;
}

/** Turns tags into the values they stand for. Objects are changed in place. */
export function revive(value: unknown, dialect: TagDialect): unknown {
  if (Array.isArray(value)) return value.map((item) => revive(item, dialect));
  if (!isRecord(value)) return value;
  const keys = Object.keys(value);
  const isWrapper = keys.length === 1 && keys[0].startsWith('$');
  return (isWrapper ? unwrap(keys[0], value[keys[0]], dialect) : undefined) ?? reviveFields(value, dialect);
}

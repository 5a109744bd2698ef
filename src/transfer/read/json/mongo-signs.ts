import { isRecord } from '../../../document/value';

const WRAPPERS = new Set(['$oid', '$uuid', '$numberInt', '$numberLong', '$numberDouble', '$numberDecimal']);

/** `sure`: something that no export of a store holds. `maybe`: a wrapper that could also be a document's own data. */
export type MongoSign = 'sure' | 'maybe' | undefined;

/** How much a parsed file looks like MongoDB's Extended JSON. */
export function mongoSign(values: unknown[]): MongoSign {
  let sign: MongoSign;
  const isSure = (value: unknown, isLiteral = false): boolean => {
    if (Array.isArray(value)) return value.some((item) => isSure(item));
    if (!isRecord(value)) return false;
    const keys = Object.keys(value);
    const tag = keys.length === 1 && !isLiteral ? keys[0] : '';
    if (WRAPPERS.has(tag)) sign = 'maybe';
    if ((tag === '$date' || tag === '$binary') && typeof value[tag] !== 'string') return true;
    return keys.some((key) => typeof value[key] === 'object' && isSure(value[key], tag === '$literal'));
  };
  return values.some((value) => (isRecord(value) && isRecord(value._id)) || isSure(value)) ? 'sure' : sign;
}

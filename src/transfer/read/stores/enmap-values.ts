// Parses enmap's values. Version 5 writes JavaScript, which is never run here; version 6 wraps each value with its type.
import { isRecord } from '../../../document/value';
import { JsonScanner } from '../json/scanner';

/** Hears of a value that a store cannot hold as it is, such as "a Set becomes an array". */
export type OnConversion = (conversion: string) => void;

const CALL = /undefined|(new (?:Date|RegExp|Map|Set|URL)|BigInt|Array\.prototype\.slice\.call)\(/y;
/** Version 6's type numbers, as the calls that version 5 writes. */
const CALLS_BY_TYPE: Record<number, string | undefined> = {
  6: 'new Date',
  8: 'BigInt',
  9: 'new RegExp',
  10: 'new Map',
  11: 'new Set',
};

const isPair = (item: unknown): item is [unknown, unknown] => Array.isArray(item) && item.length === 2;

/** What is stored for a call's result, or `undefined` if enmap would not have written these arguments. */
function construct(call: string | undefined, [first, flags]: unknown[], onConversion: OnConversion): unknown {
  const converted = (value: unknown, conversion: string): unknown => {
    onConversion(conversion);
    return value;
  };
  if (typeof first === 'string') {
    if (call === 'new Date' && !Number.isNaN(Date.parse(first))) return new Date(first);
    if (call === 'BigInt' && /^-?\d+$/.test(first)) return BigInt(first);
    if (call === 'new URL') return converted(first, 'a URL becomes text');
    if (call === 'new RegExp' && typeof flags === 'string')
      return converted(`/${first}/${flags}`, 'a RegExp becomes text');
  }
  if (call === 'new Date' && first === null) return converted(null, 'an invalid date becomes null');
  if (call === 'new Set' && Array.isArray(first)) return converted(first, 'a Set becomes an array');
  if (call === 'new Map' && Array.isArray(first) && first.every(isPair)) {
    if (first.some(([key]) => typeof key !== 'string')) return converted(first, 'a Map becomes an array of pairs');
    return converted(Object.fromEntries(first), 'a Map becomes an object');
  }
  // An array with holes comes as an object with a length.
  if (call === 'Array.prototype.slice.call' && isRecord(first) && Number(first.length) <= 2 ** 24) {
    return converted(
      Array.from({ length: Number(first.length) }, (_, at) => first[at] ?? null),
      'a hole in an array becomes null',
    );
  }
  return undefined;
}

/** JSON, and the few calls that serialize-javascript writes. */
class LiteralScanner extends JsonScanner {
  onConversion: OnConversion = () => undefined;

  override value(depth = 0): unknown {
    this.peek();
    CALL.lastIndex = this.at;
    const match = CALL.exec(this.text);
    if (match === null || depth > 200) {
      const value = super.value(depth);
      // However many digits it has, it was a number when enmap wrote it.
      return typeof value === 'bigint' ? Number(value) : value;
    }
    this.at = CALL.lastIndex;
    if (match[1] === undefined) return undefined;
    const values: unknown[] = [];
    while (!this.take(')')) {
      values.push(this.value(depth + 1));
      this.endItem(')');
    }
    const value = construct(match[1], values, this.onConversion);
    return value === undefined ? this.fail(`other arguments for ${match[1]}`) : value;
  }
}

/** Throws for anything but data, such as a function. */
export function parseVersion5(file: string, text: string, onConversion: OnConversion): unknown {
  const scanner = Object.assign(new LiteralScanner(file, text, 1, true), { onConversion });
  const value = scanner.value();
  if (scanner.peek() !== '') scanner.fail('the end');
  return value;
}

/** Takes parsed JSON, and throws if it is not what better-serialize writes. */
export function unwrapVersion6(wrapper: unknown, onConversion: OnConversion): unknown {
  const unwrap = (inner: unknown): unknown => unwrapVersion6(inner, onConversion);
  const isWrapper = isRecord(wrapper) && Object.keys(wrapper).length === (wrapper.t === 5 || wrapper.t === 7 ? 1 : 2);
  const { t: type, v: value } = isWrapper ? wrapper : { t: undefined, v: undefined };
  if (type === 0 && isRecord(value))
    return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, unwrap(inner)]));
  if (type === 1 && typeof value === 'string') return value;
  if (type === 2 && (typeof value === 'number' || ['NaN', 'Infinity', '-Infinity'].includes(value as string)))
    return Number(value);
  if (type === 3 && typeof value === 'boolean') return value;
  if (type === 4 && Array.isArray(value)) return value.map(unwrap);
  if (type === 5) return null;
  if (type === 7) return undefined;
  let values = [value];
  if (type === 9 && isRecord(value)) values = [value.s, value.f];
  // A Map's keys are not wrapped.
  if (type === 10 && Array.isArray(value)) values = [value.map((pair) => isPair(pair) && [pair[0], unwrap(pair[1])])];
  if (type === 11 && Array.isArray(value)) values = [value.map(unwrap)];
  const result = construct(CALLS_BY_TYPE[type as number], values, onConversion);
  if (result === undefined) throw new TypeError('This is no value of enmap 6.');
  return result;
}

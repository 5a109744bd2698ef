// Where a user's value enters the store: it is checked, and copied into stored form.
import { types } from 'node:util';
import { DaybookError, quote, type ErrorCode } from '../errors';
import { currentBudget } from './budget';
import {
  hasTooManyDigits,
  MAX_CHARACTER_BYTES,
  MAX_DEPTH,
  MAX_DOCUMENT_BYTES,
  measuredSize,
  tooDeep,
  tooLarge,
  tooManyDigits,
} from './limits';
import { formatPath } from './path';
import { describe, isBytes, isDate, isFields, isPlainObject, tagOf, type Fields, type Value } from './value';

/** A value that seems larger than this may pass the limit once its characters are escaped. */
const SURELY_FITS_BYTES = MAX_DOCUMENT_BYTES / MAX_CHARACTER_BYTES;
/** The memory that an array's item takes, and the most that a field does. */
const ITEM_BYTES = 8;
const FIELD_BYTES = 48;
/** From this length on, an array is searched for holes before it is copied. */
const LONG_ARRAY = 2 ** 20;

/**
 * Checks a user's value and returns a deep copy in stored form.
 * Throws `code` for what cannot be stored, naming its path below `keys`, or `LIMIT_EXCEEDED`.
 */
export function admit(input: unknown, code: ErrorCode, keys: readonly (string | number)[] = []): Value {
  const isSmall = typeof input !== 'string' || input.length <= SURELY_FITS_BYTES;
  return isReady(input) && isSmall ? input : new Admission(code, keys).whole(input);
}

/** Like {@link admit}, for a value that must be an object with fields. `what` names it in the error. */
export function admitFields(input: unknown, code: ErrorCode, what = 'A document'): Fields {
  const value = typeof input === 'object' ? admit(input, code) : undefined;
  if (!isFields(value)) throw new DaybookError(code, `${what} must be an object, not ${describe(input)}.`);
  return value;
}

/** Hears of a value that is stored without some of its content. `problem` completes a sentence that begins with it. */
export type LossListener = (keys: readonly (string | number)[], problem: string) => void;

let lossListener: LossListener | undefined;

/** Runs `action`, and tells the listener of any such value that is admitted meanwhile. */
export function noticingLosses<T>(listener: LossListener, action: () => T): T {
  const outer = lossListener;
  lossListener = listener;
  try {
    return action();
  } finally {
    lossListener = outer;
  }
}

/** The commonest values are stored as they are. A zero may be -0. */
function isReady(input: unknown): input is string | number | boolean {
  return typeof input === 'string' || typeof input === 'boolean' || (typeof input === 'number' && input !== 0);
}

const LOST_KEYS = 'is a Map whose toJSON leaves out its keys, so they are not stored. Store Object.fromEntries(map).';
const LOST_FIELDS =
  'is an instance of a class with no public fields, so it is stored as {}. Give the class a toJSON, or store plain data.';

class Admission {
  readonly #code: ErrorCode;
  readonly #keys: (string | number)[];
  readonly #parents: object[] = [];
  readonly #budget = currentBudget();

  constructor(code: ErrorCode, keys: readonly (string | number)[]) {
    this.#code = code;
    this.#keys = keys.slice();
  }

  whole(input: unknown): Value {
    const before = this.#budget.bytes;
    const value = this.#value(input);
    // Filters, hooks and indexes may encode it before the document that it goes into is checked.
    if (this.#budget.bytes - before > SURELY_FITS_BYTES) measuredSize(value, this.#keys);
    return value;
  }

  #value(input: unknown): Value {
    switch (typeof input) {
      case 'string':
        this.#spend(input.length);
        return input;
      case 'boolean':
        return input;
      case 'bigint':
        if (hasTooManyDigits(input)) throw tooManyDigits(this.#keys);
        // Hexadecimal digits are fewer than decimal ones, and quick to make.
        this.#spend(input.toString(16).length);
        return input;
      case 'number':
        return input === 0 ? 0 : input;
      case 'object':
        return input === null ? null : this.#object(input, input, 0);
      default:
        throw this.#refusal(describe(input), 'Leave it out, or store plain data in its place.');
    }
  }

  /** `source` is the instance whose `toJSON` gave `input`: a cycle repeats that, while `input` may be new each time. */
  #container(input: object, source: object): Value {
    if (this.#parents.length >= MAX_DEPTH) throw this.#cycle() ?? tooDeep(this.#keys);
    this.#parents.push(source);
    const value = Array.isArray(input) ? this.#array(input, source) : this.#fields(input, source);
    this.#parents.pop();
    return value;
  }

  #array(input: unknown[], source: object): Value[] {
    this.#spendOn(source, input.length * '0,'.length, input.length * ITEM_BYTES);
    if (input.length >= LONG_ARRAY) this.#spend(countMissing(input) * ('null'.length - '0'.length));
    // Spreading fills holes. V8 encodes an array that may have some far more slowly.
    const items = [...input];
    for (let i = 0; i < items.length; i++) {
      const item = items[i];
      if (typeof item === 'string') this.#spend(item.length, i);
      else if (!isReady(item)) items[i] = item === undefined ? null : this.#child(i, item);
    }
    return items as Value[];
  }

  #fields(input: object, source: object): Fields {
    // Spreading is the fastest copy, and makes `__proto__` an own field, but it takes symbol keys along.
    const hasSymbols = Object.getOwnPropertySymbols(input).length > 0;
    const fields: Record<string, unknown> = hasSymbols ? Object.fromEntries(Object.entries(input)) : { ...input };
    let count = 0;
    let hasUndefined = false;
    for (const key in fields) {
      const field = fields[key];
      count++;
      this.#spend(key.length + (typeof field === 'string' ? field.length : 0), key);
      if (isReady(field) || !Object.prototype.hasOwnProperty.call(fields, key)) continue;
      if (field === undefined) hasUndefined = true;
      else fields[key] = this.#child(key, field);
    }
    this.#spendOn(source, count * '"":0,'.length, count * FIELD_BYTES);
    return (
      hasUndefined ? Object.fromEntries(Object.entries(fields).filter(([, field]) => field !== undefined)) : fields
    ) as Fields;
  }

  #child(key: string | number, input: unknown): Value {
    this.#keys.push(key);
    const value = this.#value(input);
    this.#keys.pop();
    return value;
  }

  #object(input: object, source: object, conversions: number): Value {
    if (Array.isArray(input) || isPlainObject(input)) return this.#container(input, source);
    if (isDate(input)) {
      if (Number.isNaN(input.getTime())) throw this.#refusal('an invalid date', 'Check what it was made from.');
      this.#spendOn(source, '{"$date":""}'.length, 0);
      return new Date(input.getTime());
    }
    if (isBytes(input)) {
      this.#spendOn(source, input.length, input.length);
      return Buffer.from(input);
    }
    const { toJSON, then } = input as { toJSON?: unknown; then?: unknown };
    if (typeof then === 'function') throw this.#refusal('a promise', 'Await it first.');
    if (typeof toJSON === 'function') {
      if (conversions >= MAX_DEPTH) throw tooDeep(this.#keys);
      const json: unknown = toJSON.call(input);
      if (types.isMap(input) && Array.isArray(json) && !hasKeysOf(input, json)) this.#noteLoss(LOST_KEYS);
      if (typeof json !== 'object' || json === null) return this.#value(json);
      return json === input ? this.#container(input, source) : this.#object(json, source, conversions + 1);
    }
    if (hidesItsContent(input)) throw this.#refusal(describe(input), howToStore(input));
    if (Object.keys(input).length === 0) this.#noteLoss(LOST_FIELDS);
    return this.#container(input, source);
  }

  #noteLoss(problem: string): void {
    // A filter's operand is not stored.
    if (this.#code !== 'INVALID_QUERY') lossListener?.(this.#keys, problem);
  }

  #spendOn(source: object, jsonBytes: number, slotBytes: number): void {
    this.#budget.addObject(source, jsonBytes, slotBytes);
    this.#spend(0);
  }

  /** `key` names a member of the value that is being copied. */
  #spend(bytes: number, key?: string | number): void {
    this.#budget.bytes += bytes;
    if (this.#budget.bytes <= MAX_DOCUMENT_BYTES) return;
    throw this.#cycle() ?? tooLarge(key === undefined ? this.#keys : [...this.#keys, key]);
  }

  // A cycle always hits the limit on depth or size, so it is looked for only then.
  #cycle(): DaybookError | undefined {
    const repeat = this.#parents.findIndex((parent, depth) => this.#parents.indexOf(parent) < depth);
    if (repeat < 0) return undefined;
    this.#keys.length = Math.max(0, this.#keys.length - this.#parents.length + repeat);
    return this.#refusal('a circular reference', 'Store an id in its place.');
  }

  #refusal(kind: string, advice: string): DaybookError {
    const path = formatPath(this.#keys);
    const subject = this.#keys.length > 0 ? `The field ${quote(path)}` : 'The value';
    const message = `${subject} is ${kind}, which cannot be stored. ${advice}`;
    return new DaybookError(this.#code, message, this.#keys.length > 0 ? { path } : {});
  }
}

/** How many items will be stored as `null` for want of a value. */
function countMissing(items: unknown[]): number {
  let count = 0;
  for (let i = 0; i < items.length; i++) if (items[i] === undefined) count++;
  return count;
}

function howToStore(input: object): string {
  if (types.isAnyArrayBuffer(input)) return 'Store Buffer.from(value), and read it back as stored.buffer.';
  if (!ArrayBuffer.isView(input)) return 'Convert it to an object, array or string.';
  return (
    'Store Buffer.from(value.buffer, value.byteOffset, value.byteLength), ' +
    `and read it back with new ${tagOf(input)}(stored.buffer).`
  );
}

function hasKeysOf(map: Map<unknown, unknown>, items: unknown[]): boolean {
  return items.length === map.size && items.every((item) => Array.isArray(item) && map.has(item[0]));
}

/** Built-in objects whose content is not in their own fields: storing those would lose it in silence. */
function hidesItsContent(input: object): boolean {
  return (
    types.isMap(input) ||
    types.isSet(input) ||
    types.isRegExp(input) ||
    types.isNativeError(input) ||
    types.isBoxedPrimitive(input) ||
    ArrayBuffer.isView(input) ||
    (Symbol.toStringTag in input && Object.keys(input).length === 0)
  );
}

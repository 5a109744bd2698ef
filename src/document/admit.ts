// Where a user's value enters the store: it is checked, and copied into stored form.
import { types } from 'node:util';
import { DaybookError, quote, type ErrorCode } from '../errors';
import { MAX_DEPTH, MAX_DOCUMENT_BYTES, tooDeep, tooLarge } from './limits';
import { formatPath } from './path';
import { describe, isBytes, isDate, isFields, isPlainObject, type Fields, type Value } from './value';

/**
 * Checks a user's value and returns a deep copy in stored form.
 * Throws `code` for what cannot be stored, naming its path below `keys`, or `LIMIT_EXCEEDED`.
 */
export function admit(input: unknown, code: ErrorCode, keys: readonly (string | number)[] = []): Value {
  return isReady(input) ? input : new Admission(code, keys).value(input);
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
  // A lower bound that stops a sparse array, or a graph that repeats itself, before it fills the heap.
  #bytes = 0;

  constructor(code: ErrorCode, keys: readonly (string | number)[]) {
    this.#code = code;
    this.#keys = keys.slice();
  }

  value(input: unknown): Value {
    switch (typeof input) {
      case 'string':
      case 'boolean':
      case 'bigint':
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
    const value = Array.isArray(input) ? this.#array(input) : this.#fields(input);
    this.#parents.pop();
    return value;
  }

  #array(input: unknown[]): Value[] {
    this.#spend(input.length * 2);
    // Spreading fills holes. V8 encodes an array that may have some far more slowly.
    const items = [...input];
    for (let i = 0; i < items.length; i++) {
      const item = items[i];
      if (!isReady(item)) items[i] = item === undefined ? null : this.#child(i, item);
    }
    return items as Value[];
  }

  #fields(input: object): Fields {
    // Spreading is the fastest copy, and makes `__proto__` an own field, but it takes symbol keys along.
    const hasSymbols = Object.getOwnPropertySymbols(input).length > 0;
    const fields: Record<string, unknown> = hasSymbols ? Object.fromEntries(Object.entries(input)) : { ...input };
    let count = 0;
    let hasUndefined = false;
    for (const key in fields) {
      const field = fields[key];
      count++;
      if (isReady(field) || !Object.prototype.hasOwnProperty.call(fields, key)) continue;
      if (field === undefined) hasUndefined = true;
      else fields[key] = this.#child(key, field);
    }
    this.#spend(count * 5);
    return (
      hasUndefined ? Object.fromEntries(Object.entries(fields).filter(([, field]) => field !== undefined)) : fields
    ) as Fields;
  }

  #child(key: string | number, input: unknown): Value {
    this.#keys.push(key);
    const value = this.value(input);
    this.#keys.pop();
    return value;
  }

  #object(input: object, source: object, conversions: number): Value {
    if (Array.isArray(input) || isPlainObject(input)) return this.#container(input, source);
    if (isDate(input)) {
      if (Number.isNaN(input.getTime())) throw this.#refusal('an invalid date', 'Check what it was made from.');
      return new Date(input.getTime());
    }
    if (isBytes(input)) {
      this.#spend(input.length);
      return Buffer.from(input);
    }
    const { toJSON, then } = input as { toJSON?: unknown; then?: unknown };
    if (typeof then === 'function') throw this.#refusal('a promise', 'Await it first.');
    if (typeof toJSON === 'function') {
      if (conversions >= MAX_DEPTH) throw tooDeep(this.#keys);
      const json: unknown = toJSON.call(input);
      if (types.isMap(input) && Array.isArray(json) && !hasKeysOf(input, json)) this.#noteLoss(LOST_KEYS);
      if (typeof json !== 'object' || json === null) return this.value(json);
      return json === input ? this.#container(input, source) : this.#object(json, source, conversions + 1);
    }
    if (hidesItsContent(input)) throw this.#refusal(describe(input), 'Convert it to an object, array or string.');
    if (Object.keys(input).length === 0) this.#noteLoss(LOST_FIELDS);
    return this.#container(input, source);
  }

  #noteLoss(problem: string): void {
    // A filter's operand is not stored.
    if (this.#code !== 'INVALID_QUERY') lossListener?.(this.#keys, problem);
  }

  #spend(bytes: number): void {
    this.#bytes += bytes;
    if (this.#bytes > MAX_DOCUMENT_BYTES) throw this.#cycle() ?? tooLarge(this.#keys);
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

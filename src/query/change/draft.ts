import { MAX_DEPTH, MAX_DOCUMENT_BYTES, tooDeep, tooLarge } from '../../document/limits';
import { arrayIndex, formatPath } from '../../document/path';
import { describe, getField, isFields, setField, withoutField, type Fields, type Value } from '../../document/value';
import { quote } from '../../errors';
import { invalidUpdate } from '../operand';

/** A key, or a choice among an array's items (`$[]`, `$[name]`). */
export type PathStep = string | ((item: Value) => boolean);

/** Gives the value that is to stand at a path. `undefined` stands for none, going in and coming out. */
export type Rewrite = (current: Value | undefined) => Value | undefined;

/** The next version of a document. It copies only the objects and arrays on the way to what it changes. */
export class Draft {
  root: Fields;
  /** The containers that it has copied, and so may change in place. A change of a single step needs no such list. */
  readonly #copies: Set<Value> | undefined;

  constructor(document: Fields, isSingleStep = false) {
    this.#copies = isSingleStep ? undefined : new Set();
    this.root = document;
  }

  /** Makes missing objects on the way, unless `rewrite` leaves the value missing. */
  update(path: string, steps: readonly PathStep[], rewrite: Rewrite): void {
    if (steps.length > MAX_DEPTH) throw tooDeep(steps.map(String));
    this.root = this.#rewrite(this.root, { path, steps, rewrite }, 0) as Fields;
  }

  #rewrite(
    value: Value | undefined,
    job: { path: string; steps: readonly PathStep[]; rewrite: Rewrite },
    depth: number,
  ): Value | undefined {
    if (depth === job.steps.length) return job.rewrite(value);
    const step = job.steps[depth];
    if (typeof step === 'function') {
      if (!Array.isArray(value)) throw invalidUpdate(`$[] needs an array, and found ${describe(value)}.`, job.path);
      return value.map((item) => (step(item) ? (this.#rewrite(item, job, depth + 1) ?? null) : item));
    }
    const position = Array.isArray(value) ? arrayIndex(step) : -1;
    let current: Value | undefined;
    if (position >= 0) current = (value as Value[])[position];
    else if (isFields(value)) current = getField(value, step);
    const next = this.#rewrite(current, job, depth + 1);
    if (next === current) return value;
    if (position >= 0) return this.#withItem(value as Value[], position, next ?? null, job.path);
    if (value === undefined || isFields(value)) return this.#withField(value ?? {}, step, next);
    const holder = formatPath(job.steps.slice(0, depth).map((each) => (typeof each === 'string' ? each : '$[]')));
    const advice = Array.isArray(value) ? 'Name a position, or use $[] for every item.' : 'Set it to an object first.';
    throw invalidUpdate(
      `${quote(holder)} is ${describe(value)}, which has no field ${quote(step)}. ${advice}`,
      job.path,
    );
  }

  #withItem(items: Value[], position: number, item: Value, path: string): Value[] {
    if ((position - items.length) * 'null,'.length > MAX_DOCUMENT_BYTES) throw tooLarge([path]);
    const own = this.#copies?.has(items) ? items : items.slice();
    this.#copies?.add(own);
    while (own.length < position) own.push(null);
    own[position] = item;
    return own;
  }

  #withField(fields: Fields, key: string, value: Value | undefined): Fields {
    let own = fields;
    if (!this.#copies?.has(fields)) own = value === undefined ? withoutField(fields, key) : { ...fields };
    else if (value === undefined) Reflect.deleteProperty(own, key);
    this.#copies?.add(own);
    if (value !== undefined) setField(own, key, value);
    return own;
  }
}

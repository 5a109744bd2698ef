import { applyEdits } from '../../document/apply-edits';
import { diff, type Edit, type Keys } from '../../document/diff';
import { MAX_DEPTH, MAX_DOCUMENT_BYTES, tooDeep, tooLarge } from '../../document/limits';
import { arrayIndex, formatPath } from '../../document/path';
import { describe, getField, isFields, setField, type Fields, type Value } from '../../document/value';
import { quote } from '../../errors';
import { invalidUpdate } from '../operand';

/** A key, or a choice among an array's items (`$[]`, `$[name]`). */
export type PathStep = string | ((item: Value) => boolean);

/** A change to the array that is at a path. */
export class Splice {
  readonly start: number;
  readonly deleteCount: number;
  readonly items: Value[];

  constructor(start: number, deleteCount: number, items: Value[]) {
    this.start = start;
    this.deleteCount = deleteCount;
    this.items = items;
  }
}

/** Gives the value that is to stand at a path. `undefined` stands for none, going in and coming out. */
export type Rewrite = (current: Value | undefined) => Value | Splice | undefined;

/** What one operator does at one path. */
export interface Update {
  path: string;
  steps: readonly PathStep[];
  rewrite: Rewrite;
}

/** Turns updates into edits, and applies each at once, so that the next one sees it. */
export class Draft {
  next: Fields;
  readonly edits: Edit[] = [];
  /** The containers that it has copied. A change of a single edit needs no such list. */
  readonly #owned: Set<object> | undefined;

  constructor(document: Fields, isSingleStep = false) {
    this.#owned = isSingleStep ? undefined : new Set();
    this.next = document;
  }

  /** Makes missing objects on the way, unless the rewrite leaves the value missing. */
  update(update: Update): void {
    if (update.steps.length > MAX_DEPTH) throw tooDeep(update.steps.map(String));
    const first = this.edits.length;
    this.#descend(this.next, update, []);
    this.next = applyEdits(this.next, first === 0 ? this.edits : this.edits.slice(first), this.#owned) as Fields;
  }

  /** `value` is there, at `keys`, and the path goes on below it. */
  #descend(value: Value, update: Update, keys: Keys): void {
    const step = update.steps[keys.length];
    if (typeof step === 'function') {
      if (!Array.isArray(value)) throw needsArray(value, update);
      return value.forEach((item, i) => step(item) && this.#visit(item, update, [...keys, i]));
    }
    const position = Array.isArray(value) ? arrayIndex(step) : -1;
    const current = position >= 0 ? (value as Value[])[position] : isFields(value) ? getField(value, step) : undefined;
    const here = keys.length === 0 ? [step] : [...keys, position >= 0 ? position : step];
    if (current !== undefined) return this.#visit(current, update, here);
    const made = make(update, here.length);
    if (made === undefined) return;
    if (isFields(value)) {
      this.edits.push([here, made]);
      return;
    }
    if (position < 0 || !Array.isArray(value)) throw hasNoField(value, update, keys.length);
    if ((position - value.length) * 'null,'.length > MAX_DOCUMENT_BYTES) throw tooLarge([update.path]);
    const items: Value[] = Array.from({ length: position - value.length }, () => null);
    items.push(made);
    this.edits.push([keys, value.length, 0, items]);
  }

  #visit(current: Value, update: Update, keys: Keys): void {
    if (keys.length < update.steps.length) return this.#descend(current, update, keys);
    let next = update.rewrite(current);
    if (next instanceof Splice) {
      if (next.deleteCount + next.items.length > 0) this.edits.push([keys, next.start, next.deleteCount, next.items]);
      return;
    }
    // An array keeps the place of an item that is unset.
    if (next === undefined && typeof keys.at(-1) === 'number') next = null;
    if (next === undefined) {
      this.edits.push([keys]);
      return;
    }
    if (typeof next !== 'object' || next === null) {
      Object.is(next, current) || this.edits.push([keys, next]);
      return;
    }
    // The edits may come to hold parts of the current value, which must then stay as they are.
    if (typeof current === 'object' && current !== null && this.#owned?.has(current)) this.#owned.clear();
    for (const edit of diff(current, next, keys)) this.edits.push(edit);
  }
}

/** What is to stand where nothing is, for the steps from `depth` on. */
function make(update: Update, depth: number): Value | undefined {
  if (depth === update.steps.length) return update.rewrite(undefined) as Value | undefined;
  const step = update.steps[depth];
  if (typeof step === 'function') throw needsArray(undefined, update);
  const inner = make(update, depth + 1);
  if (inner === undefined) return undefined;
  const fields: Fields = {};
  setField(fields, step, inner);
  return fields;
}

function needsArray(found: Value | undefined, { path }: Update): Error {
  return invalidUpdate(`$[] needs an array, and found ${describe(found)}.`, path);
}

function hasNoField(value: Value, { path, steps }: Update, depth: number): Error {
  const holder = formatPath(steps.slice(0, depth).map((each) => (typeof each === 'string' ? each : '$[]')));
  const advice = Array.isArray(value) ? 'Name a position, or use $[] for every item.' : 'Set it to an object first.';
  const field = quote(steps[depth] as string);
  return invalidUpdate(`${quote(holder)} is ${describe(value)}, which has no field ${field}. ${advice}`, path);
}

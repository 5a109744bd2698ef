import { applyEdits } from '../../document/apply-edits';
import { diff, type Edit, type Keys } from '../../document/diff';
import { MAX_DEPTH, MAX_DOCUMENT_BYTES, tooDeep, tooLarge } from '../../document/limits';
import { arrayIndex, formatPath } from '../../document/path';
import { describe, getField, isFields, setField, type Fields, type Value } from '../../document/value';
import { quote } from '../../errors';
import { invalidUpdate } from '../operand';
import { childOf, type Place } from './places';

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

/** What one operator does at one place. */
export interface Update extends Place {
  rewrite: Rewrite;
  /** Whether it is content with a path that cannot exist, such as one through a number. */
  allowsDeadEnd?: boolean;
}

/** Turns updates into edits, and applies each at once, so that the next one finds the objects that it made. */
export class Draft {
  next: Fields;
  readonly edits: Edit[] = [];
  readonly #original: Fields;
  /** The containers that it has copied. A change of a single edit needs no such list. */
  readonly #owned: Set<object> | undefined;

  constructor(document: Fields, isSingleStep = false) {
    this.#owned = isSingleStep ? undefined : new Set();
    this.#original = document;
    this.next = document;
  }

  /** Makes missing objects on the way, unless the rewrite leaves the value missing. */
  update(update: Update): void {
    if (update.keys.length > MAX_DEPTH) throw tooDeep(update.keys);
    const first = this.edits.length;
    this.#descend(this.next, update, []);
    this.next = applyEdits(this.next, first === 0 ? this.edits : this.edits.slice(first), this.#owned) as Fields;
  }

  /** `value` is there, at `keys`, and the path goes on below it. */
  #descend(value: Value, update: Update, keys: Keys): void {
    const key = update.keys[keys.length];
    const position = Array.isArray(value) ? arrayIndex(key) : -1;
    if (position < 0 && !isFields(value)) {
      if (update.allowsDeadEnd) return;
      throw hasNoField(value, update, keys.length);
    }
    const current = position >= 0 ? (value as Value[])[position] : getField(value as Fields, key);
    const here = keys.length === 0 ? [key] : [...keys, position >= 0 ? position : key];
    const isPadding = current === null && position >= 0 && !this.#wasThere(here);
    if (current !== undefined && !isPadding) return this.#visit(current, update, here);
    const made = make(update, here.length);
    if (made === undefined) return;
    if (!Array.isArray(value) || isPadding) {
      this.edits.push([here, made]);
      return;
    }
    if ((position - value.length) * 'null,'.length > MAX_DOCUMENT_BYTES) throw tooLarge([update.path]);
    const items: Value[] = Array.from({ length: position - value.length }, () => null);
    items.push(made);
    this.edits.push([keys, value.length, 0, items]);
  }

  /** Tells a stored `null` from one that an earlier update put in to reach a later position. */
  #wasThere(keys: Keys): boolean {
    return keys.map(String).reduce<Value | undefined>(childOf, this.#original) !== undefined;
  }

  #visit(current: Value, update: Update, keys: Keys): void {
    if (keys.length < update.keys.length) return this.#descend(current, update, keys);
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
      if (!Object.is(next, current)) this.edits.push([keys, next]);
      return;
    }
    // The edits may come to hold parts of the current value, which must then stay as they are.
    if (typeof current === 'object' && current !== null && this.#owned?.has(current)) this.#owned.clear();
    for (const edit of diff(current, next, keys)) this.edits.push(edit);
  }
}

/** What is to stand where nothing is, for the keys from `depth` on. */
function make(update: Update, depth: number): Value | undefined {
  if (depth === update.keys.length) return update.rewrite(undefined) as Value | undefined;
  const inner = make(update, depth + 1);
  if (inner === undefined) return undefined;
  const fields: Fields = {};
  setField(fields, update.keys[depth], inner);
  return fields;
}

export function hasNoField(value: Value, { path, keys }: Place, depth: number): Error {
  const holder = formatPath(keys.slice(0, depth));
  const advice = Array.isArray(value) ? 'Name a position, or use $[] for every item.' : 'Set it to an object first.';
  const field = quote(keys[depth]);
  return invalidUpdate(`${quote(holder)} is ${describe(value)}, which has no field ${field}. ${advice}`, path);
}

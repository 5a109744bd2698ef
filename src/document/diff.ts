import { withOneBudget } from './budget';
import { compare, rankOf } from './compare';
import { arrayIndex } from './path';
import { getField, isFields, isPlainObject, type Fields, type PlainFields, type Value } from './value';
import { keysOf } from './wide';

export type Keys = (string | number)[];

/** One step from a version of a document to the next. The length tells the kinds apart. */
export type Edit =
  [unset: Keys] | [set: Keys, value: Value] | [splice: Keys, start: number, deleteCount: number, items: Value[]];

/** The next version of a value, with the edits that lead to it where they are known. */
export interface Revision<T extends Value = Fields> {
  next: T;
  edits?: Edit[];
}

/** Turns a user's value at a path into stored form. */
type Admit = (input: unknown, keys: Keys) => Value;

/** The edits that turn `before` into exactly `after`, types and key order included. None when they are the same. */
export function diff(before: Value | undefined, after: Value, keys: Keys = []): Edit[] {
  const differ = new Differ(keys);
  differ.values(before, after);
  return differ.edits;
}

/** Like {@link diff}, for a user's value that is mostly the same. Only what differs goes through `admit`. */
export function diffInput(before: Value | undefined, input: unknown, admit: Admit): Edit[] {
  const differ = new Differ([]);
  withOneBudget(() => differ.input(before, input, admit));
  return differ.edits;
}

/** Whether two values would read back the same. Stricter than query equality. */
export function identical(a: Value | undefined, b: Value | undefined): boolean {
  if (Object.is(a, b)) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || rankOf(a) !== rankOf(b)) return false;
  if (Array.isArray(a)) {
    const others = b as Value[];
    return a.length === others.length && a.every((item, i) => identical(item, others[i]));
  }
  if (!isFields(a)) return compare(a, b) === 0;
  const keys = Object.keys(a);
  const others = Object.keys(b as Fields);
  return (
    keys.length === others.length && keys.every((key, i) => key === others[i] && identical(a[key], (b as Fields)[key]))
  );
}

class Differ {
  readonly edits: Edit[] = [];
  /** The path to the value at hand. */
  readonly #keys: Keys;

  constructor(keys: Keys) {
    this.#keys = keys.slice();
  }

  values(before: Value | undefined, after: Value): void {
    if (Array.isArray(before) && Array.isArray(after)) this.#arrays(before, after);
    else if (isFields(before) && isFields(after)) this.#fields(before, after, undefined);
    else if (!identical(before, after)) this.edits.push([[...this.#keys], after]);
  }

  input(before: Value | undefined, input: unknown, admit: Admit): void {
    if (isFields(before) && isPlainObject(input)) this.#fields(before, input, admit);
    else this.values(before, admit(input, this.#keys));
  }

  #child(key: string | number, before: Value | undefined, after: unknown, admit: Admit | undefined): void {
    this.#keys.push(key);
    if (admit) this.input(before, after, admit);
    else this.values(before, after as Value);
    this.#keys.pop();
  }

  #fields(before: Fields, after: PlainFields, admit: Admit | undefined): void {
    const keys = this.#keys;
    const oldKeys = keysOf(before);
    let newKeys = Object.keys(after);
    let sameKeys = oldKeys.length === newKeys.length;
    for (let i = 0; sameKeys && i < oldKeys.length; i++) sameKeys = oldKeys[i] === newKeys[i];
    if (!sameKeys) {
      if (admit) newKeys = newKeys.filter((key) => after[key] !== undefined);
      // Adding fields, the commonest change of keys, needs no set of them.
      const kept = oldKeys.every((key, i) => key === newKeys[i]) ? undefined : new Set(newKeys);
      if (kept && !keepsOrder(oldKeys, newKeys, kept)) {
        this.edits.push([[...keys], admit ? admit(after, keys) : (after as Fields)]);
        return;
      }
      if (kept) for (const key of oldKeys) if (!kept.has(key)) this.edits.push([[...keys, key]]);
    }
    for (const key of newKeys) {
      const old = sameKeys ? before[key] : getField(before, key);
      const value = after[key];
      if (value === undefined) this.edits.push([[...keys, key]]);
      else if (old !== value) this.#child(key, old, value, admit);
    }
  }

  #arrays(before: Value[], after: Value[]): void {
    const shorter = Math.min(before.length, after.length);
    let start = 0;
    while (start < shorter && identical(before[start], after[start])) start++;
    let tail = 0;
    while (start + tail < shorter && identical(before[before.length - 1 - tail], after[after.length - 1 - tail]))
      tail++;
    const removed = before.slice(start, before.length - tail);
    const added = after.slice(start, after.length - tail);
    if (removed.length === 0 && added.length === 0) return;

    const { edits } = this;
    const keys = [...this.#keys];
    // A list of capped length loses items at one end as it gains them at the other.
    const keptTail = overlap(removed, added);
    const keptHead = keptTail > 0 ? 0 : overlap(added, removed);
    if (keptTail > 0) {
      edits.push([keys, start, removed.length - keptTail, []], [keys, start + keptTail, 0, added.slice(keptTail)]);
    } else if (keptHead > 0) {
      edits.push([keys, start + keptHead, removed.length - keptHead, []], [keys, start, 0, added.slice(0, -keptHead)]);
    } else if (removed.length === added.length && !mostlyNewPrimitives(removed, added)) {
      added.forEach((item, i) => this.#child(start + i, removed[i], item, undefined));
    } else {
      edits.push([keys, start, removed.length, added]);
    }
  }
}

/** Edits can only add keys at the end. JavaScript places integer keys itself, so those never matter. */
function keepsOrder(oldKeys: readonly string[], newKeys: string[], kept: Set<string>): boolean {
  const named = newKeys.filter((key) => arrayIndex(key) < 0);
  return oldKeys.filter((key) => arrayIndex(key) < 0 && kept.has(key)).every((key, i) => key === named[i]);
}

const MAX_SHIFTS_TRIED = 8;

/** How many items end `first` and also begin `second`, if they are most of `first`; else 0. */
function overlap(first: Value[], second: Value[]): number {
  let tried = 0;
  for (let shift = 1; shift * 2 < first.length && tried < MAX_SHIFTS_TRIED; shift++) {
    if (!identical(first[shift], second[0])) continue;
    if (first.every((item, i) => i < shift || identical(item, second[i - shift]))) return first.length - shift;
    tried++;
  }
  return 0;
}

/** An edit for each of many small items would take more bytes than the items themselves. */
function mostlyNewPrimitives(removed: Value[], added: Value[]): boolean {
  return added.filter((item, i) => typeof item !== 'object' && item !== removed[i]).length * 2 > added.length + 1;
}

import { admit } from '../document/admit';
import { checkArgument, checkName, checkOptions, is, refuseAsync, refusePromise } from '../document/arguments';
import { copy } from '../document/copy';
import { diff } from '../document/diff';
import { checkLimits } from '../document/limits';
import type { Doc, Value } from '../document/value';
import { DaybookError, quote } from '../errors';
import { execute } from '../query/execute';
import { arithmetic } from '../query/change/field-operators';
import { ConditionFilter, EVERYTHING } from '../query/filter/filter';
import { compileJsonPatch } from '../query/change/json-patch';
import { compileMergePatch } from '../query/change/merge-patch';
import type { Engine } from './engine/engine';
import { saveChange } from './engine/save';
import { warnIfWide } from './engine/wide-warning';
import { refuseExtraArguments } from './extra-arguments';
import type { AnyValue, PatchOperation } from './types';
import { withLocation, writtenMeanwhile } from './errors';

/** Single values under literal string keys. They share transactions and the journal with the collections. */
export class KeyValues {
  readonly #engine: Engine;

  /** @internal */
  constructor(engine: Engine) {
    this.#engine = engine;
  }

  /** Returns the value; for a missing key, the fallback or `undefined`. */
  get<T = AnyValue>(key: string): T | undefined;
  get<T = AnyValue>(key: string, fallback: T): T;
  get(key: string, fallback?: unknown): unknown {
    const entry = this.#engine.read(() => this.#entry(key));
    return entry ? copy(entry.value) : fallback;
  }

  /** With `ttlMs` the key expires after that long; without, never. Throws `INVALID_DOCUMENT` for a value that cannot be stored, `undefined` included. */
  set(key: string, value: unknown, options?: { ttlMs?: number }): void {
    checkOptions('kv.set', options, { ttlMs: is.amount });
    this.#engine.write(() =>
      this.#save(key, this.#admit(checkName('A key', key), value), this.#expiry(options?.ttlMs)),
    );
  }

  has(key: string): boolean {
    return this.#engine.read(() => this.#entry(key) !== undefined);
  }

  /** Returns whether the key was there. */
  delete(key: string): boolean {
    return this.#engine.write(() => {
      const found = this.#entry(key) !== undefined;
      if (found) this.#engine.apply(['remove', null, key]);
      return found;
    });
  }

  /** Returns the keys that start with `prefix`, in insertion order. */
  keys(prefix?: string): string[] {
    if (prefix !== undefined) checkArgument('prefix', prefix, is.string);
    return this.#engine.read(() => this.#entries(prefix)).map((entry) => entry._id as string);
  }

  /** Stores what `change` returns for a copy of the value (`undefined` when there is none), and returns it too. */
  update<T = AnyValue>(key: string, change: (value: T | undefined) => T): T {
    checkArgument('change', change, is.function);
    refuseAsync(change, 'A change', 'INVALID_UPDATE');
    return this.#rewrite(key, (value) => {
      const result = change(copy(value) as T | undefined);
      return this.#admit(key, refusePromise(result, 'A change', 'INVALID_UPDATE'));
    }) as T;
  }

  /** Adds to a number, from 0 for a missing key, and returns the sum. Throws `INVALID_UPDATE` for another type. */
  increment(key: string, by?: number): number;
  increment(key: string, by: bigint): bigint;
  increment(key: string, by?: number | bigint): number | bigint {
    const amount = by === undefined ? 1 : by;
    return this.#rewrite(key, (value) => withLocation(null, key, () => arithmetic('$inc', amount, key)(value))) as
      number | bigint;
  }

  /** Applies an RFC 7396 patch, also to a missing key, and returns the new value. */
  mergePatch<T = AnyValue>(key: string, patch: unknown): T {
    return this.#rewrite(key, (value) => withLocation(null, key, () => compileMergePatch(patch)(value).next)) as T;
  }

  /** Applies RFC 6902 operations, and returns the new value. Throws `NOT_FOUND` or `INVALID_UPDATE`. */
  jsonPatch<T = AnyValue>(key: string, operations: readonly PatchOperation[]): T {
    return this.#rewrite(key, (value) => {
      if (value === undefined)
        throw new DaybookError('NOT_FOUND', `kv has no key ${quote(key)}. Set it first.`, { id: key });
      return withLocation(null, key, () => compileJsonPatch(operations)(value));
    }) as T;
  }

  #entries(prefix: string | undefined): Doc[] {
    const filter = prefix
      ? new ConditionFilter({ op: 'field', keys: ['_id'], test: { op: '$prefix', value: prefix } })
      : EVERYTHING;
    return execute(this.#engine.state.kv, { filter }, () => this.#engine.now).documents;
  }

  #expiry(ttlMs: number | undefined): Date | undefined {
    const date = new Date(this.#engine.now + Math.ceil(ttlMs ?? Infinity));
    return Number.isNaN(date.getTime()) ? undefined : date;
  }

  #entry(key: string): Doc | undefined {
    return this.#engine.get(null, checkName('A key', key));
  }

  #admit(key: string, value: unknown): Value {
    return withLocation(null, key, () => admit(value, 'INVALID_DOCUMENT'));
  }

  #rewrite(key: string, rewrite: (value: Value | undefined) => Value): Value {
    return this.#engine.write(() => {
      const previous = this.#entry(key);
      const value = rewrite(previous?.value);
      if (this.#entry(key) !== previous) throw writtenMeanwhile(null, key);
      this.#save(key, value, previous?.expiresAt);
      return copy(value);
    });
  }

  #save(key: string, value: Value, expiresAt: Value | undefined): void {
    const isLarge = withLocation(null, key, () => checkLimits(value));
    const previous = this.#entry(key);
    const next: Doc = expiresAt ? { _id: key, value, expiresAt } : { _id: key, value };
    if (!previous) return this.#engine.add(null, next);
    saveChange(this.#engine, null, diff(previous, next), next);
    if (isLarge) warnIfWide(this.#engine.logger, null, key, value);
  }
}

refuseExtraArguments(KeyValues);

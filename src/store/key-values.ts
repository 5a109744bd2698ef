import { admit, noticingLosses, type LossListener } from '../document/admit';
import { checkArgument, checkName, checkOptions, is, refuseAsync, refusePromise } from '../arguments/checks';
import { copy } from '../document/copy';
import { diff, identical } from '../document/diff';
import { checkLimits } from '../document/limits';
import { describe, isBytes, isDate, isFields, type Doc, type Fields, type Value } from '../document/value';
import { DaybookError, quote } from '../errors';
import { execute } from '../query/execute';
import { arithmetic } from '../query/change/field-operators';
import { ConditionFilter, EVERYTHING } from '../query/filter/filter';
import { compileJsonPatch } from '../query/change/json-patch';
import { compileMergePatch } from '../query/change/merge-patch';
import { EditedCopy } from './edited-copy';
import type { Engine } from './engine/engine';
import { saveChange } from './engine/save';
import { warnIfWide } from './engine/wide-warning';
import { refuseExtraArguments } from './extra-arguments';
import type { AnyValue, PatchOperation } from './types';
import { warnOfLosses } from './warnings';
import { withLocation, writtenMeanwhile } from './errors';

const TTL = { ttlMs: is.amount };

/** Single values under literal string keys. They share transactions and the journal with the collections. */
export class KeyValues {
  readonly #engine: Engine;
  readonly #onLoss: LossListener;

  /** @internal */
  constructor(engine: Engine) {
    this.#engine = engine;
    this.#onLoss = warnOfLosses(engine.logger, null);
  }

  /**
   * Returns the value; for a missing key, the fallback or `undefined`.
   *
   * @example
   * ```ts
   * db.kv.get<string>('prefix'); // => undefined
   * db.kv.get('prefix', '!'); // => '!'
   * ```
   */
  get<T = AnyValue>(key: string): T | undefined;
  get(key: string, fallback: boolean): boolean;
  get<T = AnyValue>(key: string, fallback: T): T;
  get(key: string, fallback?: unknown): unknown {
    const entry = this.#engine.read(() => this.#entry(key));
    return entry ? copy(entry.value) : fallback;
  }

  /**
   * With `ttlMs` the key expires after that long; without, never. Throws `INVALID_DOCUMENT` for a value that cannot be
   * stored, `undefined` included.
   *
   * @example
   * ```ts
   * db.kv.set('settings', { prefix: '!', language: 'en' });
   * db.kv.set('muted:player2', true, { ttlMs: 600_000 });
   * ```
   */
  set(key: string, value: unknown, options?: { ttlMs?: number }): void {
    checkOptions('kv.set', options, TTL);
    this.#engine.write(() =>
      this.#save(key, this.#admit(checkName('A key', key), value), this.#expiry(options?.ttlMs)),
    );
  }

  /**
   * Like `set`, but only if the key is absent. Returns whether it set it.
   *
   * @example
   * ```ts
   * db.kv.add('cooldown:player1', true, { ttlMs: 60_000 }); // => true
   * db.kv.add('cooldown:player1', true, { ttlMs: 60_000 }); // => false
   * ```
   */
  add(key: string, value: unknown, options?: { ttlMs?: number }): boolean {
    checkOptions('kv.add', options, TTL);
    return this.#engine.write(() => {
      const admitted = this.#admit(checkName('A key', key), value);
      if (this.#entry(key)) return false;
      this.#save(key, admitted, this.#expiry(options?.ttlMs));
      return true;
    });
  }

  /**
   * Returns the milliseconds until the key expires: `Infinity` if it never does, and `undefined` if it is missing.
   *
   * @example
   * ```ts
   * db.kv.set('cooldown:player1', true, { ttlMs: 60_000 });
   * const secondsLeft = Math.ceil((db.kv.ttl('cooldown:player1') ?? 0) / 1000);
   * ```
   */
  ttl(key: string): number | undefined {
    return this.#engine.read(() => {
      const entry = this.#entry(key);
      return entry && ((entry.expiresAt as Date | undefined)?.getTime() ?? Infinity) - this.#engine.now;
    });
  }

  has(key: string): boolean {
    return this.#engine.read(() => this.#entry(key) !== undefined);
  }

  /**
   * Returns whether the key was there.
   *
   * @example
   * ```ts
   * db.kv.set('muted:player2', true);
   * db.kv.delete('muted:player2'); // => true
   * ```
   */
  delete(key: string): boolean {
    return this.#engine.write(() => {
      const found = this.#entry(key) !== undefined;
      if (found) this.#engine.apply(['remove', null, key]);
      return found;
    });
  }

  /**
   * Returns the keys that start with `prefix`, in insertion order.
   *
   * @example
   * ```ts
   * db.kv.set('muted:player2', true);
   * db.kv.keys('muted:'); // => ['muted:player2']
   * ```
   */
  keys(prefix?: string): string[] {
    return this.#engine.read(() => this.#entries(prefix)).map((entry) => entry._id as string);
  }

  /**
   * Returns `[key, value]` for the keys that start with `prefix`, in insertion order.
   *
   * @example
   * ```ts
   * db.kv.set('votes:red', 4);
   * db.kv.entries<number>('votes:'); // => [['votes:red', 4]]
   * ```
   */
  entries<T = AnyValue>(prefix?: string): [string, T][] {
    return this.#engine.read(() => this.#entries(prefix)).map(({ _id, value }) => [_id as string, copy(value) as T]);
  }

  /**
   * Removes the keys that start with `prefix`, or all of them. Returns how many it removed.
   *
   * @example
   * ```ts
   * db.kv.set('votes:red', 4);
   * db.kv.clear('votes:'); // => 1
   * ```
   */
  clear(prefix?: string): number {
    return this.#engine.write(() => {
      const entries = this.#entries(prefix);
      for (const { _id } of entries) this.#engine.apply(['remove', null, _id]);
      return entries.length;
    });
  }

  /**
   * Stores what `change` returns for a copy of the value (`undefined` when there is none), and returns it too.
   * If it edits its object or list, and returns no object or list, the edited one is stored. If it returns nothing,
   * an object or list stays.
   *
   * @example
   * ```ts
   * db.kv.update<string[]>('queue', (queue = []) => [...queue, 'player1']); // => ['player1']
   * ```
   */
  update<T = AnyValue>(key: string, change: (value: T | undefined) => T): T;
  update<T extends object = AnyValue>(key: string, change: (value: T | undefined) => T | void): T;
  update<T>(key: string, change: (value: T | undefined) => unknown): T {
    checkArgument('change', change, is.function);
    refuseAsync(change, 'A change', 'INVALID_UPDATE');
    const edit = (draft: unknown): unknown => refusePromise(change(draft as T), 'A change', 'INVALID_UPDATE');
    return this.#rewrite(key, (value) => {
      if (Array.isArray(value) || isFields(value)) return this.#settle(key, value, new EditedCopy(value, edit));
      return this.#admit(key, edit(copy(value)));
    }) as T;
  }

  /**
   * Adds to a number, from 0 for a missing key, and returns the sum. `ttlMs` applies only when this call makes the key.
   * Throws `INVALID_UPDATE` for another type.
   *
   * @example
   * ```ts
   * db.kv.increment('visits'); // => 1
   * db.kv.increment('visits', 10); // => 11
   * const tooFast = db.kv.increment('messages:player1', 1, { ttlMs: 10_000 }) > 5;
   * ```
   */
  increment(key: string, by?: number, options?: { ttlMs?: number }): number;
  increment(key: string, by: bigint, options?: { ttlMs?: number }): bigint;
  increment(key: string, by?: number | bigint, options?: { ttlMs?: number }): number | bigint {
    checkOptions('kv.increment', options, TTL);
    const amount = by === undefined ? 1 : by;
    const add = (value: Value | undefined): Value =>
      withLocation(null, key, () => arithmetic('$inc', amount, key)(value));
    return this.#rewrite(key, add, options?.ttlMs) as number | bigint;
  }

  /**
   * Applies an RFC 7396 patch, also to a missing key, and returns the new value.
   *
   * @example
   * ```ts
   * db.kv.set('settings', { prefix: '!', language: 'en' });
   * db.kv.mergePatch('settings', { prefix: '?', language: null }); // => { prefix: '?' }
   * ```
   */
  mergePatch<T = AnyValue>(key: string, patch: unknown): T {
    return this.#rewrite(key, (value) => this.#taking(key, () => compileMergePatch(patch)(value).next)) as T;
  }

  /**
   * Applies RFC 6902 operations, and returns the new value. Throws `NOT_FOUND` or `INVALID_UPDATE`.
   *
   * @example
   * ```ts
   * db.kv.set('queue', ['player1']);
   * db.kv.jsonPatch('queue', [{ op: 'add', path: '/0', value: 'player2' }]); // => ['player2', 'player1']
   * ```
   */
  jsonPatch<T = AnyValue>(key: string, operations: readonly PatchOperation[]): T {
    return this.#rewrite(key, (value) => {
      if (value === undefined)
        throw new DaybookError('NOT_FOUND', `kv has no key ${quote(key)}. Set it first.`, { id: key });
      return this.#taking(key, () => compileJsonPatch(operations)(value));
    }) as T;
  }

  /** What to store for a function that was given an object or list. */
  #settle(key: string, value: Value, call: EditedCopy<Fields | Value[]>): Value {
    const { draft, result } = call;
    const isObject = typeof result === 'object' && result !== null && !isDate(result) && !isBytes(result);
    if (result === draft || (isObject && call.returnedNewObject())) return this.#admit(key, result);
    const edited = this.#admit(key, draft);
    const wasEdited = !identical(edited, value);
    if (!isObject && (wasEdited || result === undefined)) return edited;
    // Taking a part of the value without editing it is a way to narrow it.
    if (wasEdited || !isObject) {
      const did = isObject
        ? 'edited its argument, but returned a part of it'
        : `made no edit, and returned ${describe(result)}`;
      const message = `kv.update of ${quote(key)} ${did}, which is now the whole value. To keep the object or list, return it or nothing.`;
      this.#engine.logger.warnOnce('VALUE_REPLACED', [isObject ? 'part' : 'flattened', null], message);
    }
    return this.#admit(key, result);
  }

  #entries(prefix: string | undefined): Doc[] {
    if (prefix !== undefined) checkArgument('prefix', prefix, is.string);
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
    return this.#taking(key, () => admit(value, 'INVALID_DOCUMENT'));
  }

  /** Runs something that takes in a user's values. */
  #taking<T>(key: string, action: () => T): T {
    return withLocation(null, key, () => noticingLosses(this.#onLoss, action));
  }

  /** `ttlMs` applies only if the key is made. */
  #rewrite(key: string, rewrite: (value: Value | undefined) => Value, ttlMs?: number): Value {
    return this.#engine.write(() => {
      const previous = this.#entry(key);
      const value = rewrite(previous?.value);
      if (this.#entry(key) !== previous) throw writtenMeanwhile(null, key);
      this.#save(key, value, previous ? previous.expiresAt : this.#expiry(ttlMs));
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

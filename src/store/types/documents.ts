import type { Id } from '../../document/value';

/** A document of any shape: what a collection holds when no type is given. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- an untyped collection must not demand a cast for every read
export type AnyDocument = Record<string, any>;

export type AnyValue = AnyDocument[string];

/** Any object but a function, so that an async callback cannot pass for one. */
export type AnyFields = AnyDocument & NotFunction;

export interface NotFunction {
  [Symbol.hasInstance]?: never;
}

type DeclaredId<T> = T extends unknown
  ? '_id' extends keyof T
    ? unknown extends T['_id']
      ? Id
      : Extract<T['_id'], Id>
    : Id
  : never;

/** An id as a call takes it. The compiler answers such a lookup from the constraint while `T` is generic. */
export type IdArgument<T> = (T extends unknown ? { id: DeclaredId<T> } : never)['id'];

/** The type of a document's `_id`. */
export type IdOf<T> = DeclaredId<T> & IdArgument<T>;

// With `IdOf` here, comparing `Change` for two generic types would get past the callback, and stall in the paths.

/** A document as it is read back: it always has its `_id`. */
export type WithId<T> = T & { _id: DeclaredId<T> };

/** Like `Partial<T>`, but it takes `undefined` also under `exactOptionalPropertyTypes`. */
export type Loose<T> = { [K in keyof T]?: T[K] | undefined };

/** A document as it goes in: it may lack its `_id`, and the fields `F` that the collection fills in. */
export type NewDocument<T, F extends PropertyKey = never> = (T extends unknown
  ? { [K in keyof T as K extends '_id' | F ? never : K]: T[K] } & { [K in keyof T as K & F]?: T[K] }
  : never) & { _id?: IdArgument<T> };

/** What a synchronous callback may return. */
export type NotPromise = void | null | boolean | number | bigint | string | (AnyDocument & { then?: never });

/** Makes a callback that returns a promise a compile error, where its result type `R` must be kept. */
export type Synchronous<R> = 0 extends 1 & R
  ? unknown
  : [Extract<R, PromiseLike<unknown>>] extends [never]
    ? unknown
    : never;

import type { Id } from '../../document/value';
import type { AnyDocument, NewDocument, NotPromise, WithId } from './documents';

/** The part of the Standard Schema interface that the store uses. */
export interface StandardSchema {
  readonly '~standard': {
    readonly validate: (value: unknown) => unknown;
    readonly types?: { readonly input: unknown; readonly output: unknown } | undefined;
  };
}

type Side<S extends StandardSchema, K extends 'input' | 'output'> =
  NonNullable<S['~standard']['types']> extends Record<K, infer V extends object> ? V : AnyDocument;

/** The documents of a collection with the schema `S`, and with timestamps if `Stamped` is true. */
export type SchemaDocument<S extends StandardSchema, Stamped> = Side<S, 'output'> &
  ([Stamped] extends [true] ? { createdAt: Date; updatedAt: Date } : unknown);

type OptionalKeys<T> = keyof { [K in keyof T as undefined extends T[K] ? K : never]: 1 };

/** The fields that such a collection fills in. */
export type SchemaFilled<S extends StandardSchema, Stamped> =
  | (string extends keyof Side<S, 'input'> ? never : OptionalKeys<Side<S, 'input'>>)
  | ([Stamped] extends [true] ? 'createdAt' | 'updatedAt' : never);

export interface CollectionOptions<T = AnyDocument, R = WithId<T>> {
  /** A Standard Schema, whose output is stored; or a function that throws or returns false for a bad document. */
  schema?: StandardSchema | ((document: WithId<T>) => NotPromise) | null;
  /** Top-level fields that a new document gets when it lacks them. */
  defaults?: Partial<T> | (() => Partial<T>) | null;
  /** Also give the `defaults` to stored documents that lack them, at any depth of plain objects. */
  backfill?: boolean | null;
  /** Keep `createdAt` and `updatedAt`. */
  timestamps?: boolean | null;
  /** Where a missing `_id` comes from. */
  ids?: 'nanoid' | 'uuid' | 'uuidv7' | 'increment' | ((document: NewDocument<T>) => Id) | null;
  /** Maps each whole document that a call returns. */
  hydrate?: ((document: WithId<T>) => R) | null;
}

export interface SaveContext<T> {
  /** The stored version; `undefined` for an insert. */
  previous: WithId<T> | undefined;
  /** The top-level fields that differ, with their new values. A removed field is `undefined`. */
  changed: Partial<WithId<T>>;
}

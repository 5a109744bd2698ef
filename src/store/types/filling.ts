// What an insert may leave out, because a schema, `defaults` or `timestamps` fill it in.
import type { AnyDocument, NewDocument } from './documents';
import type { IsOpen, Scalar } from './paths';

/** The part of the Standard Schema interface that the store uses. */
export interface StandardSchema {
  readonly '~standard': {
    readonly validate: (value: unknown) => unknown;
    readonly types?: { readonly input: unknown; readonly output: unknown } | undefined;
  };
}

type Side<S extends StandardSchema, K extends 'input' | 'output', Otherwise = AnyDocument> =
  NonNullable<S['~standard']['types']> extends Record<K, infer V extends object> ? V : Otherwise;

type Stamps<Stamped> = [Stamped] extends [true] ? { createdAt: Date; updatedAt: Date } : unknown;

/** The documents of a collection with the schema `S`, and with timestamps if `Stamped` is true. */
export type SchemaDocument<S extends StandardSchema, Stamped> = Side<S, 'output'> & Stamps<Stamped>;

type OptionalKeys<T> = keyof { [K in keyof T as undefined extends T[K] ? K : never]: 1 };

/** The fields that such a collection fills in. */
export type SchemaFilled<S extends StandardSchema, Stamped> =
  | (string extends keyof Side<S, 'input'> ? never : OptionalKeys<Side<S, 'input'>>)
  | ([Stamped] extends [true] ? 'createdAt' | 'updatedAt' : never);

/** A value that is filled in whole or not at all. */
type Whole = Scalar | readonly unknown[];

/** `T` with every field optional, at any depth of plain objects. */
export type DeepPartial<T> = T extends Whole ? T : unknown extends T ? T : { [K in keyof T]?: DeepPartial<T[K]> };

/** The fields of `T` for which the defaults `D` are sure to hold a whole value. */
type Covered<T, D> = { [K in keyof T & keyof D]: D extends Record<K, T[K]> ? K : never }[keyof T & keyof D];

/** `T`, which may lack what the defaults `D` hold: at the top, or at any depth if `Deep` is true. */
type Lacking<T, D, Deep> = T extends Whole
  ? T
  : unknown extends T
    ? T
    : Optional<
        { [K in keyof T]: [Deep, K] extends [true, keyof D] ? Lacking<T[K], D[K & keyof D], Deep> : T[K] },
        Covered<T, D>
      >;

type Optional<T, F> = { [K in keyof T as Exclude<K, F>]: T[K] } & { [K in keyof T as K & F]?: T[K] };

/** What the schema `S` takes, less what the option `defaults`, of type `D`, gives it. */
export type SchemaInput<S extends StandardSchema, Stamped, D, Backfill> = NewDocument<
  Lacking<
    Side<S, 'input', Side<S, 'output'>> & Partial<Stamps<Stamped>>,
    D extends () => infer Made ? Made : D,
    Backfill
  >
>;

/** A new document in which the fields `F` may be missing or, at any depth, partial. */
export type Backfilled<T, F extends PropertyKey> = T extends unknown
  ? NewDocument<{ [K in keyof T]: K extends F ? DeepPartial<T[K]> : T[K] }, F>
  : never;

/** A value, or a function that makes one. */
export type Source<V> = V | (() => V);

/** Options that fill in every field of `T`. */
export type FillsAll<T> =
  IsOpen<T> extends true
    ? never
    : | { defaults: Source<Omit<T, '_id'>> }
      | { defaults: Source<Omit<T, '_id' | 'createdAt' | 'updatedAt'>>; timestamps: true };

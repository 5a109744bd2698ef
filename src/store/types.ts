import type { Id } from '../document/value';

/** A document of any shape: what a collection holds when no type is given. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- an untyped collection must not demand a cast for every read
export type AnyDocument = Record<string, any>;

/** The type of a document's `_id`. */
export type IdOf<T> = T extends { _id?: infer I } ? (unknown extends I ? Id : Extract<I, Id>) : Id;

/** A document as it is read back: it always has its `_id`. */
export type WithId<T> = T & { _id: IdOf<T> };

/** A document as it goes in: a missing `_id` is generated. */
export type NewDocument<T> = (T extends unknown ? { [K in keyof T as K extends '_id' ? never : K]: T[K] } : never) & {
  _id?: IdOf<T>;
};

/** A predicate, or a filter in MongoDB's query language. */
export type Filter<T = AnyDocument> = ((document: WithId<T>) => unknown) | AnyDocument;

/** Fields to merge, operators, or a function that edits its argument or returns a new document. */
export type Change<T = AnyDocument> = ((document: WithId<T>) => unknown) | AnyDocument;

/** A list of paths, or `{ alias: path }`. */
export type Select = readonly string[] | Readonly<Record<string, string>>;

/** `{ path: 1 | -1 }`, or a comparator. */
export type Sort<T = AnyDocument> = Readonly<Record<string, 1 | -1>> | ((a: WithId<T>, b: WithId<T>) => number);

export interface JoinSpec {
  from: string;
  localField: string;
  foreignField: string;
  where?: Filter;
  /** The first partner, or nothing, in place of an array of them all. */
  one?: boolean;
}

export interface FindOptions<T = AnyDocument> {
  sort?: Sort<T>;
  skip?: number;
  limit?: number;
  select?: Select;
  join?: Readonly<Record<string, JoinSpec>>;
  /** How `sort` orders strings. */
  collation?: Intl.CollatorOptions & { locale?: string | readonly string[] };
}

export interface Aggregation<T = AnyDocument> {
  where?: Filter<T>;
  groupBy?: string | readonly string[];
  compute?: Readonly<Record<string, AnyDocument>>;
}

/** A step of an RFC 6902 patch. */
export type PatchOperation =
  | { op: 'add' | 'replace' | 'test'; path: string; value: unknown }
  | { op: 'remove'; path: string }
  | { op: 'move' | 'copy'; from: string; path: string };

/** The part of the Standard Schema interface that the store uses. */
export interface StandardSchema {
  readonly '~standard': { readonly validate: (value: unknown) => unknown };
}

export interface CollectionOptions<T = AnyDocument, R = WithId<T>> {
  /** A Standard Schema, whose output is stored; or a function that throws or returns false for a bad document. */
  schema?: StandardSchema | ((document: WithId<T>) => unknown) | null;
  /** Top-level fields that a new document gets when it lacks them. */
  defaults?: Partial<T> | (() => Partial<T>) | null;
  /** Keep `createdAt` and `updatedAt`. */
  timestamps?: boolean | null;
  /** Where a missing `_id` comes from. */
  ids?: 'nanoid' | 'uuid' | 'increment' | ((document: NewDocument<T>) => Id) | null;
  /** Maps each whole document that a call returns. */
  hydrate?: ((document: WithId<T>) => R) | null;
}

export interface SaveContext<T> {
  /** The stored version; `undefined` for an insert. */
  previous: WithId<T> | undefined;
  /** The top-level fields that differ, with their new values. A removed field is `undefined`. */
  changed: Partial<WithId<T>>;
}

/** Makes a callback that returns a promise a compile error. */
export type Synchronous<R> = 0 extends 1 & R
  ? unknown
  : [R] extends [never]
    ? unknown
    : [R] extends [PromiseLike<unknown>]
      ? never
      : unknown;
